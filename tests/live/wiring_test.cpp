#include <fstream>

#include "rig.hpp"
#include "terrain/base/files.hpp"

namespace terrain::live {
namespace {

using testing::UnorderedElementsAre;

std::vector<std::string> topics_of(const PilotOptions& options, const control::Model& model = rig_model()) {
  const Pilot pilot(model, options);
  std::vector<std::string> topics;
  topics.reserve(pilot.sources().size());
  for (const Source& source : pilot.sources()) topics.push_back(source.topic);
  return topics;
}

std::string refusal_of(const PilotOptions& options, const control::Model& model = rig_model()) {
  return test::error_of([&] { const Pilot pilot(model, options, "model.h5"); });
}

TEST(Wiring, ListensOnlyToWhatTheWayOfDrivingReads) {
  EXPECT_THAT(topics_of(correcting()), UnorderedElementsAre("/odom", "/stop", "/planner", "/base/cmd_vel"));
  EXPECT_THAT(topics_of(following()), UnorderedElementsAre("/odom", "/stop", "/grip", "/base/cmd_vel"));
  control::Model blind = rig_model();
  blind.policy.modalities[0].weights.setZero();
  PilotOptions direct = following();
  direct.output = "/base/cmd_vel";
  EXPECT_THAT(topics_of(direct, blind), UnorderedElementsAre("/odom", "/stop"));
}

TEST(Wiring, FlagsWinOverTheConfigAndThatOverTheModel) {
  const ScratchFolder folder;
  std::ofstream(folder / "robot.json") << R"({"actual": "/slam", "stop": "halt"})";
  PilotOptions options = correcting();
  options.config = folder / "robot.json";
  options.settings = {{"actual.topic", "/gnss"}};
  options.resolve = [](const std::string& topic) { return topic.starts_with('/') ? topic : "/robot/" + topic; };
  EXPECT_THAT(topics_of(options), testing::IsSupersetOf({"/gnss", "/robot/halt"}));
  EXPECT_THAT(topics_of(options), testing::Not(testing::Contains("/odom")));
}

TEST(Wiring, CommandsHaveTheTypeOfTheRecordingsUnlessAFlagSaysOtherwise) {
  PilotOptions options = correcting();
  EXPECT_EQ(Pilot(rig_model(), options).command_type(), "geometry_msgs/msg/TwistStamped");
  options.output_type = CommandType::kTwist;
  EXPECT_EQ(Pilot(rig_model(), options).command_type(), "geometry_msgs/msg/Twist");

  control::Model car = rig_model();
  car.robot = R"({"actual": "/odom", "expected": {"topic": "/drive", "type": "ackermann_msgs/msg/AckermannDrive"}})";
  EXPECT_THAT(refusal_of(correcting(), car), HasSubstr("--wheelbase"));
  options = correcting();
  options.settings = {{"wheelbase", "0.5"}};
  EXPECT_EQ(Pilot(car, options).command_type(), "ackermann_msgs/msg/AckermannDrive");
  options.output_type = CommandType::kAckermannStamped;
  EXPECT_EQ(Pilot(rig_model(), options).command_type(), "ackermann_msgs/msg/AckermannDriveStamped");
  EXPECT_THAT(refusal_of(options, omni_model()), HasSubstr("AckermannDrive cannot hold"));
  car.robot = R"({"actual": "/odom", "expected": {"topic": "/joy", "type": "sensor_msgs/msg/Joy"}})";
  EXPECT_THAT(refusal_of(correcting(), car), HasSubstr("Joy, which cannot be published"));
  car.robot = R"({"actual": "/odom", "wheelbase": 1, "expected": {"topic": "/drive", "form": "steering"}})";
  EXPECT_THAT(refusal_of(correcting(), car), HasSubstr("a meaning of its own"));
  car.robot = R"({"actual": "/odom", "expected": {"topic": "/drive", "type": "ackermann_msgs/msg/AckermannDrive",
                  "fields": {"speed": "speed", "yaw_rate": "steering_angle"}}})";
  options = correcting();
  options.shadow = true;
  EXPECT_NO_THROW(Pilot(car, options)) << "it holds no angle, and so needs no wheelbase";
}

TEST(Wiring, AModelWithoutFeaturesDrivesByThePosesAlone) {
  control::Model model = plus_model();
  model.policy = {{}, Eigen::Vector2d(0.5, 0)};
  EXPECT_THAT(topics_of(following(), model), UnorderedElementsAre("/odom", "/stop", "/base/cmd_vel"));
  Rig corrected(correcting(), model, kSlippery);
  corrected.run(5);
  EXPECT_THAT(corrected.actual, testing::Pointwise(testing::DoubleNear(0.02), corrected.request));
  EXPECT_EQ(Rig(following(), model, kSlippery).run(15).reason, "goal");
}

TEST(Wiring, AModelWithoutTopicsNeedsThemNamed) {
  control::Model model = rig_model();
  model.robot.clear();
  PilotOptions options = correcting();
  EXPECT_THAT(refusal_of(options, model), testing::MatchesRegex("model.h5: no topic .* --actual TOPIC"));
  options.settings = {{"actual.topic", "/odom"}};
  Rig rig(options, model);
  rig.run(6);
  EXPECT_NEAR(rig.actual[0], 0.5, 0.005);
}

TEST(Wiring, RefusesWhatCannotDrive) {
  const auto with = [](const std::function<void(PilotOptions&)>& change) {
    PilotOptions options = correcting();
    change(options);
    return refusal_of(options);
  };
  EXPECT_THAT(with([](auto& options) { options.output = options.input; }), HasSubstr("corrected again"));
  EXPECT_THAT(with([](auto& options) { options.path = "/plan"; }), HasSubstr("one way to drive"));
  EXPECT_THAT(with([](auto& options) { options.max_speed = NAN; }), HasSubstr("--max-speed: cannot be"));
  EXPECT_THAT(with([](auto& options) { options.hold = 0; }), HasSubstr("--hold: cannot be"));
  EXPECT_THAT(with([](auto& options) { options.config = "missing.json"; }), HasSubstr("missing.json"));
  control::Model broken = rig_model();
  broken.policy.intercept[0] = NAN;
  EXPECT_THAT(refusal_of(correcting(), broken), testing::StartsWith("model.h5: "));
}

}  // namespace
}  // namespace terrain::live
