#include "terrain/streams/config.hpp"

#include "support/testing.hpp"
#include "terrain/features/geometry.hpp"

namespace terrain::streams {
namespace {

TEST(Role, IsBuiltInOrHasTheNameThatAUserGaveIt) {
  for (const Role& role : Role::built_in()) EXPECT_EQ(Role::named(role.name()), role);
  const RobotConfig config = load_config({}, {{"values.load", R"({"topic": "/load", "fields": ["data"]})"},
                                              {"values.tilt", R"({"topic": "/tilt", "fields": ["data"]})"}});
  EXPECT_EQ(config.sources.size(), Role::built_in().size() + 2);
  EXPECT_THAT(config.sources.at(Role::named("tilt")).topics, testing::ElementsAre("/tilt"));
  EXPECT_NE(Role::named("load"), Role::named("tilt"));
  EXPECT_TRUE(Role::named("load").has(Role::kPlainNumbers));
  EXPECT_FALSE(Role::named("/tf").has(Role::kAuxiliary));
}

TEST(RobotConfig, WhatIsWrittenReadsBackTheSame) {
  for (const char* robot : {"husky", "drive", "simulator"}) {
    const RobotConfig config = load_config(
        test::source_path(std::string("configs/robots/") + robot + ".json"),
        {{"expected.fields.speed", "axes[1]"}, {"expected.scales.speed", "-2"}, {"actual.origin", "[47.4, 8.5]"}});
    const RobotConfig again = load_config({}, {}, config_text(config));
    EXPECT_EQ(config_text(again), config_text(config));
    EXPECT_EQ(again.max_speed, config.max_speed);
    EXPECT_EQ(again.csv.has_value(), config.csv.has_value());
    EXPECT_EQ(again.sources.at(Role::kExpected).scales.at("speed"), -2);
  }
}

TEST(RobotConfig, AMountSurvivesWritingAlsoWhenItLooksStraightDown) {
  for (const double pitch : {0.0, 0.4, -1.2, M_PI / 2, -M_PI / 2}) {
    RobotConfig config = load_config({}, {});
    const Eigen::Quaterniond turn = Eigen::AngleAxisd(2.5, Eigen::Vector3d::UnitZ()) *
                                    Eigen::AngleAxisd(pitch, Eigen::Vector3d::UnitY()) *
                                    Eigen::AngleAxisd(-0.7, Eigen::Vector3d::UnitX());
    config.sources[Role::kCloud].mount = features::make_pose({1, 2, 3}, turn);
    const Pose read = load_config({}, {}, config_text(config)).sources.at(Role::kCloud).mount.value_or(Pose());
    EXPECT_LT(features::rotation_of(read).angularDistance(turn), 1e-9) << pitch;
  }
}

TEST(RobotConfig, WhatWasRecordedOfATopicHoldsOnlyForThatTopic) {
  const std::string recorded = R"({"actual": {"topic": "/a/slam/pose", "mount": [0, 0, 1, 0, 0, 0], "updates": 7}})";
  for (const char* admitting : {"auto", "slam/pose", R"(["/other", "/a/slam/pose"])"}) {
    const RobotConfig config = load_config({}, {{"actual.topic", admitting}}, recorded);
    EXPECT_THAT(config.sources.at(Role::kActual).topics, testing::ElementsAre("/a/slam/pose"));
    EXPECT_EQ(config.actual.velocity.updates, 7);
  }
  const RobotConfig other = load_config({}, {{"actual.topic", "/odom"}}, recorded);
  EXPECT_FALSE(other.sources.at(Role::kActual).mount);
  EXPECT_EQ(other.actual.velocity.updates, 2);
}

TEST(RobotConfig, AFaultyFieldMapNamesItsKey) {
  const auto fault = [](const char* key, const char* value) {
    return test::error_of([&] { load_config({}, {{key, value}}); });
  };
  EXPECT_THAT(fault("expected.fields.latitude", "a"), testing::HasSubstr("unknown key \"latitude\""));
  EXPECT_THAT(fault("actual.scales.speed", "2"), testing::HasSubstr("\"speed\" has a scale"));
  EXPECT_THAT(fault("actual.origin", "[120, 8]"), testing::HasSubstr("[latitude, longitude]"));
}

}  // namespace

}  // namespace terrain::streams
