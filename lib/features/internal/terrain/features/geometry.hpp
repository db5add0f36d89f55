#pragma once

#include <Eigen/Geometry>
#include <cmath>

#include "terrain/control/route.hpp"
#include "terrain/features/sensors.hpp"

namespace terrain::features {

inline Eigen::Vector3d position_of(const Pose& pose) {
  return Eigen::Vector3d(pose.position.data());
}

inline Eigen::Quaterniond rotation_of(const Pose& pose) {
  return Eigen::Quaterniond(pose.orientation.data()).normalized();
}

inline std::array<double, 3> to_array(const Eigen::Vector3d& vector) {
  return {vector.x(), vector.y(), vector.z()};
}

inline Pose make_pose(const Eigen::Vector3d& position, const Eigen::Quaterniond& rotation) {
  return {to_array(position), {rotation.x(), rotation.y(), rotation.z(), rotation.w()}};
}

/// `inner`, which is given in the frame at `outer`, in the frame that `outer` is given in.
inline Pose compose(const Pose& outer, const Pose& inner) {
  const Eigen::Quaterniond rotation = rotation_of(outer);
  return make_pose(position_of(outer) + rotation * position_of(inner), rotation * rotation_of(inner));
}

inline Pose inverse(const Pose& pose) {
  const Eigen::Quaterniond back = rotation_of(pose).conjugate();
  return make_pose(-(back * position_of(pose)), back);
}

/// Finite, with a quaternion of about unit length. Drivers send zeros for "no orientation".
inline bool is_possible(const Pose& pose) {
  return position_of(pose).allFinite() && std::abs(Eigen::Vector4d(pose.orientation.data()).norm() - 1) < 0.1;
}

/// The pose seen from above.
inline control::PlanarPose planar(const Pose& pose) {
  const Eigen::Vector3d forward = rotation_of(pose) * Eigen::Vector3d::UnitX();
  return {pose.position[0], pose.position[1], std::atan2(forward.y(), forward.x())};
}

}  // namespace terrain::features
