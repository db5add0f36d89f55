#pragma once

#include <Eigen/Core>
#include <string>

namespace terrain::control {

/// The places of the behaviors.
inline constexpr Eigen::Index kSpeed = 0;     ///< m/s, forward
inline constexpr Eigen::Index kYawRate = 1;   ///< rad/s, counter-clockwise; only if the vehicle steers()
inline constexpr Eigen::Index kSideways = 2;  ///< m/s, leftward

/// What a robot's behaviors mean. Their number tells it: speed and yaw rate, or those and a sideways speed. Of any
/// other number only the first is known, and that is the speed.
struct Vehicle {
  Eigen::Index behaviors = 0;

  bool steers() const { return behaviors == kYawRate + 1 || behaviors == kSideways + 1; }
  /// Whether a behavior takes the robot elsewhere, and does not just turn it.
  bool travels(Eigen::Index axis) const { return axis == kSpeed || (steers() && axis == kSideways); }

  std::string name(Eigen::Index axis) const {
    if (!steers()) return "behavior " + std::to_string(axis + 1);
    return axis == kSpeed ? "speed" : axis == kYawRate ? "yaw rate" : "sideways speed";
  }
};

}  // namespace terrain::control
