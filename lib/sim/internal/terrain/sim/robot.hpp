#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <array>
#include <memory>

#include "terrain/sim/layout.hpp"
#include "terrain/sim/trial.hpp"
#include "terrain/sim/wheeled_body.hpp"

namespace terrain::sim {

/// Figures of the Clearpath Husky A200, from its manual, URDF and controller settings.
namespace husky {
inline constexpr double kMass = 50;  // kg, with the wheels
inline constexpr double kWheelMass = 2.637;
inline constexpr double kWheelRadius = 0.1651;  // m
inline constexpr double kWheelWidth = 0.1143;
inline constexpr double kWheelbase = 0.512;
inline constexpr double kTrack = 0.555;
inline constexpr double kClearance = 0.130;   // the belly, where base_link lies, above the ground
inline constexpr double kSkidFactor = 1.875;  // the controller multiplies the track by it
inline constexpr double kTopSpeed = 1;        // m/s
inline constexpr double kTopYawRate = 1;      // rad/s
}  // namespace husky

/// Forward speed (m/s) and yaw rate (rad/s).
using Behavior = Eigen::Vector2d;

/// Front left, front right, rear left, rear right.
using WheelValues = std::array<double, 4>;

/// The truth about base_link at one frame. Rates are in the body frame, and are means over the last frame.
struct RobotState {
  Eigen::Vector3d position = Eigen::Vector3d::Zero();
  Eigen::Quaterniond orientation = Eigen::Quaterniond::Identity();
  Eigen::Vector3d velocity = Eigen::Vector3d::Zero();
  Eigen::Vector3d angular_velocity = Eigen::Vector3d::Zero();
  Eigen::Vector3d acceleration = Eigen::Vector3d::Zero();  ///< without gravity
  WheelValues wheel_speed = {};                            ///< rad/s
  WheelValues wheel_torque = {};                           ///< N m
  bool tripped = false;                                    ///< whether a blow has cut the drive out

  Behavior behavior() const { return {velocity.x(), angular_velocity.z()}; }
};

/// Roll, pitch and yaw, rad.
Eigen::Vector3d euler_angles(const Eigen::Quaterniond& orientation);

/// A Husky on a layout.
class Robot {
 public:
  /// Sets the robot down on the start line at `start`, and lets it settle. The layout must outlive it.
  Robot(const Layout& layout, const Setbacks& setbacks, const LineFix& start);
  ~Robot();
  Robot(const Robot&) = delete;
  Robot& operator=(const Robot&) = delete;

  /// Drives for one frame.
  void advance(const Behavior& command);

  const RobotState& state() const;

 private:
  class Machine;
  std::unique_ptr<Machine> machine_;
};

}  // namespace terrain::sim
