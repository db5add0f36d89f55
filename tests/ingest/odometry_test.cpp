#include <cmath>
#include <random>

#include "drive.hpp"
#include "terrain/features/geometry.hpp"

// Motion as GNSS, unlinked sensors and motion capture give it.

namespace terrain::ingest {
namespace {

using testing::Not;

Pose turned(double roll, double pitch, double yaw) {
  return features::make_pose({0, 0, 0}, Eigen::AngleAxisd(yaw, Eigen::Vector3d::UnitZ()) *
                                            Eigen::AngleAxisd(pitch, Eigen::Vector3d::UnitY()) *
                                            Eigen::AngleAxisd(roll, Eigen::Vector3d::UnitX()));
}

/// Odometry with no twist, whose pose at each time is what `shown` gives.
Publisher showing(const std::function<Pose(double)>& shown, double rate_hz = 30, const std::string& child = "body") {
  return {"/slam", rate_hz, [=](MessageBuilder& message, double t) {
            set_twist(message.set_text("child_frame_id", child), {0, 0, 0}, {0, 0, 0});
            set_pose(message, shown(t));
            return true;
          }};
}

/// The pose of a sensor in the frame that it had at the start.
Publisher slam_of(const Pose& mount, const std::string& child = "body") {
  return showing(
      [=](double t) { return features::compose(features::inverse(mount), features::compose(driven_pose(t), mount)); },
      30, child);
}

Drive& add_fixes(Drive& drive, const Pose& antenna) {
  const Edit fix = [&](MessageBuilder& message, double t) {
    const auto [east, north, up] =
        features::compose(turned(0, 0, 2), features::compose(driven_pose(t), antenna)).position;
    message.set("latitude", 60 + north / 111'412).set("longitude", -20 + east / 55'800).set("altitude", up);
    message.set("status.status", t > 7 && t < 7.15 ? -1 : 2);
    return true;
  };
  return drive.add("sensor_msgs/msg/NavSatFix", {"/gps/fix", 10, fix}, "antenna");
}

TEST(Gnss, FixesAndAGyroGiveTheMotionOfTheBase) {
  const Pose antenna{{-0.3, 0.25, 0.8}};
  Drive drive;
  add_fixes(drive, antenna)
      .commands()
      .imu()
      .link("base_link", "antenna", antenna)
      .link("base_link", "wheel", {}, "/tf");
  const Ingested result = drive.ingest({{"resample", "linear"}});
  double worst = 0;
  for (Eigen::Index frame = 60; frame < result.run.size(); ++frame) {
    const auto [speed, yaw_rate] = driven(result.run.time[frame] - 0.1);
    if (result.run.is_valid(frame))
      worst = std::max(worst, std::hypot(result.run.actual(frame, 0) - speed, result.run.actual(frame, 1) - yaw_rate));
  }
  EXPECT_LT(worst, 0.04);
  EXPECT_FALSE(result.run.is_valid(214));  // without a fix
  EXPECT_LT(result.invalid_frames(), 30);  // and in the tight turn at the start
  EXPECT_NEAR(2 * std::atan2(result.run.pose(150, 5), result.run.pose(150, 6)),
              2 + 2 * std::asin(driven_pose(5).orientation[2]), 0.05);
  EXPECT_THAT(result.summary.warnings, IsEmpty());
  EXPECT_THAT(result.summary.config, HasSubstr("\"course\""));
}

TEST(Gnss, FixesAloneAreRefusedAndAnotherPoseTopicServes) {
  Drive alone;
  EXPECT_THAT(add_fixes(alone, {}).commands().fault(), HasSubstr("nothing measures the turning"));
  Drive beside;
  EXPECT_LT(add_fixes(beside, {}).commands().odometry().ingest({{"actual", "/gps/fix"}}).actual_error(0.15), 0.05);
}

TEST(Gnss, AVelocityInEnuOrNedBecomesTheForwardSpeed) {
  for (const bool ned : {false, true}) {
    const Edit velocity = [ned](MessageBuilder& message, double t) {
      const Eigen::Vector3d enu = features::rotation_of(features::compose(turned(0, 0, -2), driven_pose(t))) *
                                  Eigen::Vector3d(driven(t)[0], 0, 0);
      message.set_numbers("twist.linear", {enu[ned ? 1 : 0], enu[ned ? 0 : 1], 0});
      return true;
    };
    const Ingested result = Drive()
                                .commands()
                                .imu()
                                .add("geometry_msgs/msg/TwistStamped", {"/gps/vel", 30, velocity}, "gps")
                                .ingest({{"actual", "/gps/vel"}});
    EXPECT_LT(result.actual_error(), 0.02) << ned;
    EXPECT_EQ(testing::Value(result.summary.notes, Contains(HasSubstr("north, east, down"))), ned);
  }
}

TEST(BodyMount, AnyTurnOfAnUnlinkedSensorIsFoundFromTheMotion) {
  std::mt19937 random(1);
  const auto angle = [&](double most) { return most * (2 * static_cast<double>(random()) / std::mt19937::max() - 1); };
  for (int trial = 0; trial < 8; ++trial) {
    const double roll = angle(M_PI);
    const double pitch = angle(M_PI / 2);
    const Ingested result = Drive().commands().imu().odometry(slam_of(turned(roll, pitch, 0.3 + 0.7 * trial))).ingest();
    EXPECT_LT(result.actual_error(1.0 / 30), 2e-3) << trial;
    EXPECT_LT(result.pose_error(), 0.01) << trial;
    EXPECT_THAT(result.summary.notes, Contains(HasSubstr("\"mount\": [0, 0, 0, ")));
  }
}

TEST(BodyMount, WhatOneWitnessCannotDecideIsAWarning) {
  EXPECT_THAT(Drive().commands().odometry(slam_of(turned(M_PI, 0, 0))).ingest().summary.warnings,
              Contains(HasSubstr("--axes ned")));
  EXPECT_LT(
      Drive().commands().odometry(slam_of(turned(M_PI, 0, 0))).ingest({{"actual.axes", "ned"}}).actual_error(1.0 / 30),
      1e-3);
  EXPECT_THAT(Drive().commands().odometry(slam_of(turned(0, 0, 0.5), "base_link")).ingest().summary.warnings,
              Contains(HasSubstr("29 degrees off")));
  EXPECT_THAT(Drive().commands().odometry(slam_of({})).ingest().summary.notes, Not(Contains(HasSubstr("degrees"))));
}

TEST(MotionCapture, PosesStampedInBurstsAreTimedEvenly) {
  for (const int size : {2, 5}) {
    Publisher bursts = showing(driven_pose, 100);
    bursts.stamp = bursts.receipt = [size](double t) {
      const auto index = std::lround(100 * t);
      return wall_time(static_cast<double>(index - index % size + size - 1) / 100 +
                       static_cast<double>(index % size) * 2e-5);
    };
    const Ingested result = Drive().commands().odometry(bursts).ingest();
    EXPECT_LT(result.actual_error(0.015 * size - 0.01 * (size - 1)), 0.04) << size;
    EXPECT_LT(result.invalid_frames(), 6);
  }
}

TEST(MotionCapture, AHiddenRobotIsInvalidAndItsPathStaysTrue) {
  const auto hidden = [](double t) { return driven_pose(t > 3 && t < 4 ? 3 : t); };
  const Ingested result = Drive().commands().odometry(showing(hidden, 100)).ingest();
  EXPECT_LT(result.actual_error(0.01), 0.03);
  EXPECT_NEAR(static_cast<double>(result.stream("actual").impossible_frames), 28, 2);
  EXPECT_NEAR(result.run.pose(270, 0), driven_pose(9).position[0], 1e-6);

  const Ingested halted =
      Drive()
          .commands()
          .odometry(showing([](double t) { return driven_pose(t < 3 ? t : std::max(3.0, t - 1)); }, 100))
          .ingest();
  EXPECT_EQ(halted.stream("actual").impossible_frames, 0);
  EXPECT_EQ(halted.run.actual(105, 0), 0);
}

TEST(MotionCapture, PosesThatSnapBackAreDifferentiatedOverAWholeTooth) {
  const auto saw = [](double t) { return driven_pose(t + static_cast<double>(std::lround(100 * t) % 8) / 300); };
  Drive drive;
  drive.commands().odometry(showing(saw, 100));
  EXPECT_LT(drive.ingest().actual_error(0.035), 0.02);
  EXPECT_GT(drive.ingest({{"actual.updates", "2"}}).actual_error(), 0.3);  // the user's word holds
}

TEST(Starter, TheWrittenChoicesGiveTheSameRun) {
  Drive drive;
  drive.commands().imu().odometry(slam_of(turned(0.2, 0.5, 1)));
  const Ingested first = drive.ingest();
  IngestOptions options = drive.options();
  options.config = drive.folder / "robot.json";
  write_file(options.config, first.summary.config);
  const RunSummary again = ingest(options).runs.at(0);
  EXPECT_THAT(again.notes, Not(Contains(HasSubstr("degrees"))));
  EXPECT_EQ(again.config, first.summary.config);
  EXPECT_NEAR(again.trace.at(200).actual[0], first.run.actual(202, 0), 1e-6);
}

}  // namespace

}  // namespace terrain::ingest
