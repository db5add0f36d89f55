#include <cmath>

#include "drive.hpp"
#include "terrain/features/geometry.hpp"

namespace terrain::ingest {
namespace {

/// Commands, or a twist as the only odometry, that `behavior` gives.
Edit setting(const std::string& prefix, const std::function<std::array<double, 2>(double)>& behavior) {
  return [=](MessageBuilder& message, double t) {
    if (prefix == "twist.twist.") set_pose(message, {});
    message.set(prefix + "linear.x", behavior(t)[0]).set(prefix + "angular.z", behavior(t)[1]);
    return true;
  };
}

TEST(Commands, AMeasuredTwistIsNotTakenForOneInSilence) {
  const auto warnings = [](const char* topic, const Edit& edit) {
    return Drive().commands({topic, 30, edit}).odometry().imu().ingest().summary.warnings;
  };
  const auto measured = [](double t) { return std::array{1.01 * driven(t)[0], driven(t)[1]}; };
  EXPECT_THAT(warnings("/base/twist", setting("", measured)), Contains(HasSubstr("looks like a measurement")));
  EXPECT_THAT(warnings("/base/twist", {}), IsEmpty());
}

TEST(Commands, ASteeringAngleInATwistIsFoundAndConverted) {
  const auto angle = [](double t) {
    return std::array{commanded(t)[0], std::atan(0.4 * commanded(t)[1] / commanded(t)[0])};
  };
  Drive drive;
  drive.commands({"/cmd_vel", 30, setting("", angle)}).odometry().imu();
  EXPECT_THAT(drive.ingest().summary.warnings, testing::ElementsAre(HasSubstr("fits 0.40 m")));
  const Ingested converted = drive.ingest({{"expected.form", "steering"}, {"wheelbase", "0.4"}});
  EXPECT_LT(converted.expected_error(), 1e-9);
  EXPECT_THAT(converted.summary.warnings, IsEmpty());
}

TEST(Commands, TwoPublishersAreFoundAtAnyRates) {
  const Clock later = [](double t) { return wall_time(t + 0.01); };
  for (const double rate_hz : {2, 30, 100}) {
    Drive drive;
    drive.commands().add("geometry_msgs/msg/Twist", {"/cmd_vel", rate_hz, {}, later, later}, {}).odometry().imu();
    EXPECT_THAT(drive.ingest().summary.warnings, Contains(HasSubstr("two publishers"))) << rate_hz;
    EXPECT_LT(drive.ingest({{"expected.ignore_zeros", "true"}}).expected_error(), 1e-9);
  }
}

TEST(Commands, InTheWorldFrameTheyAreTurnedAndSidewaysOnesAreNot) {
  const Edit in_world = [](MessageBuilder& message, double t) {
    const Eigen::Vector3d linear = features::rotation_of(driven_pose(t)) * Eigen::Vector3d(commanded(t)[0], 0, 0);
    message.set_numbers("linear", {linear.x(), linear.y(), 0});
    return true;
  };
  EXPECT_LT(Drive().commands({"/cmd_vel", 30, in_world}).odometry().ingest().expected_error(), 1e-9);
  const Edit crabbing = [](MessageBuilder& message, double) {
    message.set("linear.y", -0.3);
    return true;
  };
  const Ingested result = Drive().commands({"/cmd_vel", 30, crabbing}).odometry().ingest();
  EXPECT_LT(result.expected_error(), 1e-9);
  EXPECT_THAT(result.summary.warnings, Contains(HasSubstr("sideways")));
}

TEST(Commands, NanAndAJoystickGetTheirRemedies) {
  Drive cruise;
  cruise.commands({"/cmd_vel", 30, setting("", [](double) { return std::array<double, 2>{0.5, NAN}; })}).odometry();
  EXPECT_THAT(cruise.fault(), HasSubstr("yaw rate on /cmd_vel is not a number"));
  EXPECT_EQ(cruise.ingest({{"expected.fields.speed", "linear.x"}}).run.expected.row(9), Eigen::RowVector2d(0.5, 0));
  const auto at_times = [](double t) { return std::array<double, 2>{commanded(t)[0], t < 4 ? NAN : commanded(t)[1]}; };
  EXPECT_THAT(Drive().commands({"/cmd_vel", 30, setting("", at_times)}).odometry().ingest().summary.warnings,
              Contains(HasSubstr("in 120 of 301 messages")));
  EXPECT_THAT(Drive().add("sensor_msgs/msg/Joy", {"/pad"}).odometry().fault(), HasSubstr("--expected /pad --set"));
}

TEST(Commands, AMultiplexersOutputIsKnownByWhatItCopies) {
  const auto other = [](double t) { return std::array{2 + t, 0.0}; };
  const Ingested result =
      Drive()
          .commands({"/a", 30, setting("", [&](double t) { return t < 5 ? commanded(t) : other(t); })})
          .commands({"/b", 30})
          .commands({"/c", 30, [](auto&, double t) { return t >= 5; }})
          .odometry()
          .ingest();
  EXPECT_EQ(result.stream("expected").topic, "/b");
}

TEST(Commands, ABacklogLeavesNoFrameWithTheWrongCommand) {
  for (const auto& [from, ahead] : {std::pair(-1.0, 0.0), {-1.0, 5e5}, {4.0, 0.0}}) {
    const Clock queued = [start = from, offset = ahead](double t) {
      return wall_time(offset + (t > start && t < start + 3.5 ? start + 3.5 - (start + 3.5 - t) / 1000 : t));
    };
    const Ingested result =
        Drive().commands({"/cmd_vel", 30, {}, {}, queued}).odometry({"/slam", 30, {}, wall_time, queued}).ingest();
    EXPECT_LT(result.expected_error() + result.actual_error(), 1e-5) << from << " " << ahead;
    EXPECT_NEAR(static_cast<double>(result.invalid_frames()), from < 0 ? 75 : 105, 2);
  }
}

TEST(Check, FindsALongDelayAndDoesNotBlameASteadyCommandForSlip) {
  const auto wander = [](double t) {
    return std::array{0.6 + 0.3 * std::sin(0.35 * t * t), 0.4 * std::cos(0.2 * t * t)};
  };
  const auto warnings = [](const auto& sent, const auto& measured) {
    return Drive()
        .commands({"/cmd_vel", 30, setting("", sent)})
        .odometry({"/slam", 30, setting("twist.twist.", measured)})
        .ingest()
        .summary.warnings;
  };
  const auto late = [&](double t) { return std::array{0.7 * wander(t - 2.4)[0], 0.7 * wander(t - 2.4)[1]}; };
  EXPECT_THAT(warnings(wander, late), Contains(HasSubstr("only after 2.40 s")));
  // The driver speeds up a little where the robot slips.
  const auto steady = [](double t) { return std::array{0.8 + 0.06 * std::sin(t), 0.0}; };
  const auto slipping = [](double t) { return std::array{0.55 - 0.1 * std::sin(t + 0.3), 0.0}; };
  EXPECT_THAT(warnings(steady, slipping), IsEmpty());
}

}  // namespace

}  // namespace terrain::ingest
