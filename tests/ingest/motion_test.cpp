#include <cmath>

#include "drive.hpp"
#include "terrain/features/geometry.hpp"

namespace terrain::ingest {
namespace {

/// A backward difference over two updates at 30 Hz shows the velocity of one update ago.
constexpr double kDifferenceLag = 1.0 / 30;

/// Odometry with a zero twist, whose pose is changed by `change`.
Publisher poses_only(const std::string& topic, const std::string& child,
                     const std::function<Pose(const Pose&, double)>& change) {
  return {topic, 30, [=](MessageBuilder& message, double t) {
            set_twist(message.set_text("child_frame_id", child), {0, 0, 0}, {0, 0, 0});
            set_pose(message, change(driven_pose(t), t));
            return true;
          }};
}

Pose unchanged(const Pose& pose, double) {
  return pose;
}

/// ROS (x, y, z) is LeGO-LOAM's (z, x, y).
Pose in_lego_axes(const Pose& pose, double) {
  const auto [x, y, z, w] = pose.orientation;
  return {{pose.position[1], pose.position[2], pose.position[0]}, {y, z, x, w}};
}

Pose in_optical_axes(const Pose& pose, double) {
  const auto [x, y, z, w] = pose.orientation;
  return {{-pose.position[1], -pose.position[2], pose.position[0]}, {-y, -z, x, w}};
}

void expect_true_motion(const Ingested& result) {
  EXPECT_LT(result.actual_error(kDifferenceLag), 1e-3);
  EXPECT_LT(result.pose_error(), 1e-3);
  EXPECT_EQ(result.invalid_frames(), 2);
}

TEST(Motion, AZeroTwistGivesWayToThePoses) {
  Drive drive;
  drive.commands().odometry(poses_only("/kiss/odometry", "base_link", unchanged));
  expect_true_motion(drive.ingest());
  EXPECT_THAT(drive.ingest({{"actual.from", "twist"}}).summary.warnings, Contains(HasSubstr("is zero, unlike")));
}

TEST(Motion, ATwistInTheWorldFrameIsTurned) {
  const Edit in_world = [](MessageBuilder& message, double t) {
    const Eigen::Vector3d linear = features::rotation_of(driven_pose(t)) * Eigen::Vector3d(driven(t)[0], 0, 0);
    message.set_numbers("twist.twist.linear", {linear.x(), linear.y(), 0});
    return true;
  };
  const Ingested result = Drive().commands().odometry({"/odometry/imu", 30, in_world}).ingest();
  EXPECT_LT(result.actual_error(), 1e-9);
  EXPECT_THAT(result.summary.notes, Contains(HasSubstr("world frame")));
}

TEST(Motion, LegoLoamIsTurnedAndThePoseInItsTwistIsIgnored) {
  const Edit lego = [](MessageBuilder& message, double t) {
    const Pose pose = in_lego_axes(driven_pose(t), t);
    set_pose(message.set_text("header.frame_id", "/camera_init").set_text("child_frame_id", "/aft_mapped"), pose);
    set_twist(message, {pose.position.begin(), pose.position.end()}, {0, 0.3 * t, 0});
    return true;
  };
  const Ingested result = Drive().commands().odometry({"/aft_mapped_to_init", 30, lego}).ingest();
  expect_true_motion(result);
  EXPECT_THAT(result.summary.warnings, Contains(HasSubstr("disagrees with its poses")));
}

TEST(Motion, NamesAloneNeverTurnAxes) {
  for (const char* topic : {"/Odometry", "/aft_mapped_to_init"}) {  // FAST-LIO and A-LOAM
    Publisher publisher = poses_only(topic, "body", unchanged);
    publisher.edit = [edit = publisher.edit](MessageBuilder& message, double t) {
      return edit(message.set_text("header.frame_id", "camera_init"), t);
    };
    expect_true_motion(Drive().commands().odometry(publisher).ingest());
  }
}

TEST(Motion, UnnamedCameraAxesAreRefusedUntilTheyAreGiven) {
  Drive drive;
  drive.commands().odometry(poses_only("/visual", "cam", in_optical_axes));
  EXPECT_THAT(drive.fault(), HasSubstr("--axes optical"));
  expect_true_motion(drive.ingest({{"actual.axes", "optical"}}));
}

TEST(Motion, ASensorsPoseOrTwistIsMovedToTheBase) {
  const Pose lidar{{0.4, 0.3, 0.6}, {0, 0, 1, 0}};
  const Edit of_lidar = [&](MessageBuilder& message, double t) {
    const auto [speed, yaw_rate] = driven(t);
    set_pose(message.set_text("child_frame_id", "os_lidar"), features::compose(driven_pose(t), lidar));
    set_twist(message, {0.3 * yaw_rate - speed, -0.4 * yaw_rate, 0}, {0, 0, yaw_rate});
    return true;
  };
  Drive drive;
  drive.commands().odometry({"/slam", 30, of_lidar}).link("base_link", "os_lidar", lidar);
  expect_true_motion(drive.ingest({{"actual.from", "pose"}}));
  EXPECT_LT(drive.ingest().actual_error(), 1e-9);
}

TEST(Motion, APoseJumpIsNeitherSpeedNorDistance) {
  const auto close_loop = [](const Pose& pose, double t) {
    return t < 5 ? pose : features::compose({{1, -0.5, 0.2}, {0, 0, std::sin(0.1), std::cos(0.1)}}, pose);
  };
  const Ingested result = Drive().commands().odometry(poses_only("/slam", "base_link", close_loop)).ingest();
  EXPECT_LT(result.actual_error(kDifferenceLag), 1e-3);
  EXPECT_LT(result.pose_error(), 0.01);
  EXPECT_EQ(result.stream("actual").impossible_frames, 2);
}

TEST(Motion, RepeatedPosesAreNotStandingStill) {
  const auto repeated = [](const Pose&, double t) { return driven_pose(std::floor(5 * t + 1e-6) / 5); };
  const Ingested result = Drive().commands().odometry(poses_only("/slam", "base_link", repeated)).ingest();
  EXPECT_LT(result.actual_error(0.28), 0.04);
}

TEST(Motion, DegenerateLioSamPosesAreInvalid) {
  const Edit flagged = [](MessageBuilder& message, double t) {
    set_twist(message.set("pose.covariance[0]", t >= 4 && t < 4.1 ? 1 : 0), {0, 0, 0}, {0, 0, 0});
    return true;
  };
  const Ingested result = Drive()
                              .commands()
                              .odometry({"/lio_sam/mapping/odometry_incremental", 30, flagged})
                              .odometry({"/lio_sam/mapping/odometry", 5})
                              .odometry({"/odometry/imu", 5})
                              .ingest();
  EXPECT_EQ(result.stream("actual").impossible_frames, 3);
}

TEST(Motion, PoseStampedAndTfServeToo) {
  const Edit stamped = [](MessageBuilder& message, double t) {
    const Pose pose = driven_pose(t);
    message.set_numbers("pose.position", {pose.position.begin(), pose.position.end()})
        .set_numbers("pose.orientation", {pose.orientation.begin(), pose.orientation.end()});
    return true;
  };
  expect_true_motion(Drive().commands().add("geometry_msgs/msg/PoseStamped", {"/pose", 30, stamped}, "map").ingest());

  Drive drive;
  drive.commands().link("base_footprint", "base_link", {}, "/robot/tf_static");
  for (int update = 0; update <= 300; ++update) {
    drive.link("map", "odom", {{7, 0, 0}}, "/robot/tf", update / 30.0);
    drive.link("/odom", "/base_footprint", driven_pose(update / 30.0), "/robot/tf", update / 30.0);
  }
  expect_true_motion(drive.ingest());
  EXPECT_NEAR(drive.ingest({{"actual.parent", "map"}}).run.pose(0, 0), 7, 1e-9);
}

TEST(Commands, AckermannNeedsItsWheelbase) {
  const Edit steer = [](MessageBuilder& message, double) {
    message.set("drive.speed", 2).set("drive.steering_angle", 0.25);
    return true;
  };
  Drive drive;
  drive.add("ackermann_msgs/msg/AckermannDriveStamped", {"/drive", 10, steer}).odometry();
  EXPECT_THAT(drive.fault(), HasSubstr("--wheelbase"));
  EXPECT_NEAR(drive.ingest({{"wheelbase", "0.5"}}).run.expected(9, 1), 2 * std::tan(0.25) / 0.5, 1e-12);
}

TEST(Commands, ExpectedAndSentComeFromTheirOwnTopics) {
  const Edit corrected = [](MessageBuilder& message, double t) {
    message.set("twist.linear.x", commanded(t)[0] + 0.125);
    return true;
  };
  Drive drive;
  drive.commands({"/policy/expected", 30}).commands({"/cmd_vel", 30, corrected}, true).odometry();
  const Ingested result = drive.ingest({{"command", "/cmd_vel"}});
  EXPECT_LT(result.expected_error(), 1e-9);
  EXPECT_DOUBLE_EQ(result.run.command(60, 0), commanded(2)[0] + 0.125);
}

}  // namespace
}  // namespace terrain::ingest
