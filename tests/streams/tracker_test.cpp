#include <complex>
#include <random>

#include "support/testing.hpp"
#include "terrain/recording/message_builder.hpp"
#include "terrain/streams/decoders.hpp"
#include "terrain/streams/geodesy.hpp"
#include "terrain/streams/motion.hpp"

namespace terrain::streams {
namespace {

Nanoseconds at(double seconds) {
  return std::llround((100 + seconds) * 1e9);
}

std::vector<double> position_row(double x, double y, double z) {
  std::vector<double> row(kMotionWidth, kMissing);
  std::tie(row[0], row[1], row[2]) = std::tuple(x, y, z);
  return row;
}

TEST(Geodesy, AgreesWithTheKnownLengthsOfADegree) {
  // On WGS 84 a degree is 110,574 m north and 111,319 m east at the equator, and 111,412 m and 55,800 m at 60°.
  for (const auto& [latitude, north, east] : {std::tuple(0.0, 110.574, 111.319), {60.0, 111.412, 55.800}}) {
    EXPECT_NEAR(east_north_up({latitude, 8}, {latitude + 0.001, 8}, 0).y(), north, 0.001);
    EXPECT_NEAR(east_north_up({latitude, 180}, {latitude, -179.999}, 0).x(), east, 0.001);
  }
  EXPECT_EQ(origin_for({47.43, 8.48}, Place{47, 8}), (Place{47, 8}));
  EXPECT_EQ(origin_for({47.43, 8.48}, Place{-30, 8}), (Place{47.4, 8.5}));
}

/// The robot starts at rest, drives forward and back with a long stop between, and climbs all the while.
TEST(MotionTracker, FindsSpeedAndHeadingFromOneAntennaAndABiasedGyro) {
  for (unsigned seed = 0; seed < 8; ++seed) {
    std::mt19937 random(seed);
    const auto draw = [&](double size) { return size * (2 * static_cast<double>(random()) / std::mt19937::max() - 1); };
    const std::complex<double> antenna(draw(0.5), draw(0.3));
    const double first = seed % 2 == 0 ? 1 : -1;
    const double bias = draw(0.008);
    const double grade = draw(0.3);
    RobotConfig config = load_config({}, {{"actual.orientation", "course"}, {"actual.from", "pose"}, {"gyro", "/imu"}});
    config.sources[Role::kActual].mount = Pose{{antenna.real(), antenna.imag(), 1}};
    MotionTracker tracker(config);
    ASSERT_THAT(tracker.roles(), testing::ElementsAre(Role::kGyro, Role::kExpected, Role::kActual));
    const auto effort = [](double t) {
      return t > 2 && t < 22 ? std::sin(M_PI * (t - 2) / 20) : t > 140 ? -std::sin(M_PI * (t - 140) / 20) : 0;
    };
    std::complex<double> place;
    double heading = draw(M_PI);
    double height = 0;
    double worst_speed = 0;
    double worst_heading = 0;
    for (int step = 0; step < 50 * 160; ++step) {
      const double t = step / 50.0;
      const double yaw_rate = 0.4 * effort(t) * std::sin(0.6 * t);
      const double level_speed = first * effort(t) / std::hypot(1, grade);
      place += std::polar(1.0, heading + yaw_rate / 100) * level_speed / 50.0;
      heading += yaw_rate / 50;
      height += grade * level_speed / 50;
      tracker.add(Role::kGyro, at(t), std::array{0.0, 0.0, yaw_rate + bias, 0.0, 0.0, 9.8});
      if (step % 5 != 0) continue;
      tracker.add(Role::kExpected, at(t), std::array{first * effort(t + 0.3), 0.0, 0.0});
      const std::complex<double> fix = place + std::polar(1.0, heading) * antenna;
      const MotionSample sample =
          tracker.add(Role::kActual, at(t), position_row(fix.real() + draw(0.003), fix.imag() + draw(0.003), height));
      if (t < 2) {
        EXPECT_FALSE(sample.pose) << "the heading cannot be known yet";
      }
      if (t < 6) continue;
      worst_speed =
          std::max(worst_speed, std::abs(sample.behavior.value_or(std::array{9.0, 9.0})[0] - first * effort(t - 0.1)));
      worst_heading =
          std::max(worst_heading, std::abs(std::remainder(sample.heading.value_or(heading + 3) - heading, 2 * M_PI)));
    }
    EXPECT_LT(worst_speed, 0.06) << seed;
    EXPECT_LT(worst_heading, 0.2) << seed;
  }
}

TEST(MotionTracker, ASilentGyroLeavesNoBehavior) {
  MotionTracker tracker(load_config({}, {{"actual.orientation", "course"}, {"actual.from", "pose"}, {"gyro", "/imu"}}));
  for (int step = 0; step < 40; ++step) {
    const double t = step / 10.0;
    if (t < 2) tracker.add(Role::kGyro, at(t), std::array{0.0, 0.0, 0.0, 0.0, 0.0, 9.8});
    const double speed =
        tracker.add(Role::kActual, at(t), position_row(0, t, 0)).behavior.value_or(std::array{0.0, 0.0})[0];
    if (t > 0.5 && t < 2) {
      EXPECT_NEAR(speed, 1, 1e-9);
    } else if (t > 2.5) {
      EXPECT_TRUE(std::isnan(speed));
    }
  }
}

TEST(Decoders, NeedNoRecording) {
  recording::MessageBuilder joy("sensor_msgs/msg/Joy");
  const recording::Message message =
      joy.set_numbers("axes", {0.25, -0.5}).set_numbers("buttons", {0, 1}).message("/joy", at(0));
  HeardFeed feed("the robot");
  feed.hear(message);
  const auto decoded = [&](const char* enable) {
    const RobotConfig config = load_config({}, {{"expected.fields", R"({"speed": "axes[1]", "yaw_rate": "axes[0]"})"},
                                                {"expected.fields.enable", enable},
                                                {"expected.scales.speed", "-3"}});
    Findings findings;
    Transforms transforms(feed);
    Mounts mounts(transforms, config, "", findings);
    Workspace workspace(config.features);
    Reading reading;
    decode_message(make_decoder({feed, config, transforms, mounts, findings}, Role::kExpected, message.topic()),
                   message.decode(), reading, workspace);
    return reading.values;
  };
  EXPECT_THAT(decoded("buttons[1]"), testing::ElementsAre(1.5, 0.25, 0));
  EXPECT_THAT(decoded("buttons[0]"), testing::ElementsAre(0, 0, 0));
  EXPECT_THAT(test::error_of([&] { decoded("buttons[2]"); }), testing::HasSubstr("no number at \"buttons[2]\""));
}

}  // namespace

}  // namespace terrain::streams
