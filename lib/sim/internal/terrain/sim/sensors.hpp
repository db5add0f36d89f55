#pragma once

#include <array>
#include <deque>
#include <optional>
#include <string_view>
#include <vector>

#include "terrain/features/sensors.hpp"
#include "terrain/sim/robot.hpp"
#include "terrain/sim/scene.hpp"

namespace terrain::sim {

using features::Nanoseconds;

/// In the order of WheelValues.
inline constexpr std::array<std::string_view, 4> kWheelJoints = {"front_left_wheel_joint", "front_right_wheel_joint",
                                                                 "rear_left_wheel_joint", "rear_right_wheel_joint"};

/// The lidar's pose in base_link.
inline constexpr features::Pose kLidarMount{.position = {0.1, 0, 0.65}};

/// The time of a frame on the robot's clock.
Nanoseconds frame_time(int frame);

/// The camera of a robot whose base_link is at `base`. A `magnification` above 1 gives the same view in more pixels.
Camera robot_camera(const Eigen::Isometry3d& base, int magnification = 1);

struct StampedPose {
  Nanoseconds stamp = 0;
  features::Pose pose;
};

/// What reaches the robot's computer in one frame: all that a recording holds, and all that a controller gets.
struct Readings {
  Nanoseconds time = 0;
  std::optional<Image> image;
  std::vector<float> cloud;  ///< x y z of each ray in the lidar's frame, zeros for no return; empty between scans
  features::ImuSample imu;
  WheelValues wheel_speed = {};                ///< rad/s
  WheelValues wheel_torque = {};               ///< N m
  std::vector<StampedPose> poses;              ///< those that arrive now, oldest first
  std::optional<std::array<double, 2>> route;  ///< offset and heading, from the newest pose that has arrived
};

/// The costly sensors, which can be left off without changing what the others read.
struct SensorChoice {
  bool camera = true;
  bool lidar = true;
};

/// Turns the truth into noisy readings.
class Sensors {
 public:
  /// The layout must outlive it.
  Sensors(const TrialSetup& setup, const Layout& layout, const SensorChoice& choice = {});

  /// Call for each frame in turn, from 0.
  Readings read(int frame, const RobotState& truth);

 private:
  Image photograph(int frame, const Eigen::Isometry3d& base) const;
  std::vector<float> scan(int frame, const Eigen::Isometry3d& base) const;
  void read_body(int frame, const RobotState& truth, Readings& readings) const;
  void locate(int frame, const RobotState& truth);
  void wander(int frame);
  void deliver_poses(int frame, Readings& readings);

  const Layout& layout_;
  Scene scene_;
  SensorChoice choice_;
  std::uint64_t seed_;
  Nanoseconds pose_delay_;
  double pose_dropout_;
  std::vector<Fan> lidar_fans_;  ///< rays in the lidar's frame, by azimuth
  std::array<double, 6> imu_bias_{};
  bool poses_wander_;
  Eigen::Vector3d pose_error_ = Eigen::Vector3d::Zero();  ///< x, y (m) and heading (rad), beside the white noise
  Eigen::Vector3d pose_drift_ = Eigen::Vector3d::Zero();  ///< the same for each second
  bool pose_lost_ = false;
  std::deque<StampedPose> poses_under_way_;
  LineFix route_;
};

}  // namespace terrain::sim
