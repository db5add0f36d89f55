#pragma once

#include <Eigen/Core>
#include <cmath>
#include <numbers>

// Planar poses are x (m), y (m) and heading (rad).

namespace terrain::control {

/// Into −π … π.
inline double wrapped(double angle) {
  return std::remainder(angle, 2 * std::numbers::pi);
}

/// Counter-clockwise.
inline Eigen::Vector2d rotated(const Eigen::Vector2d& vector, double angle) {
  const double cosine = std::cos(angle);
  const double sine = std::sin(angle);
  return {cosine * vector.x() - sine * vector.y(), sine * vector.x() + cosine * vector.y()};
}

/// The pose after `seconds` at a constant speed, yaw rate and sideways speed, as far as the behavior has them.
inline Eigen::Vector3d moved(const Eigen::Vector3d& pose, const Eigen::Ref<const Eigen::RowVectorXd>& behavior,
                             double seconds) {
  const double half_turn = behavior.size() > 1 ? behavior[1] * seconds / 2 : 0;
  const double chord = seconds * (std::abs(half_turn) > 1e-9 ? std::sin(half_turn) / half_turn : 1);
  const Eigen::Vector2d velocity(behavior[0], behavior.size() > 2 ? behavior[2] : 0);
  const Eigen::Vector2d step = rotated(chord * velocity, pose.z() + half_turn);
  return pose + Eigen::Vector3d(step.x(), step.y(), 2 * half_turn);
}

/// From x y z qx qy qz qw. The quaternion may have any length.
inline Eigen::Vector3d planar_pose(const Eigen::Ref<const Eigen::RowVectorXd>& pose) {
  const double x = pose[3];
  const double y = pose[4];
  const double z = pose[5];
  const double w = pose[6];
  return {pose[0], pose[1], std::atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)};
}

}  // namespace terrain::control
