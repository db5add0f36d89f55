#pragma once

#include <cmath>

#include "terrain/control/kinematics.hpp"
#include "terrain/control/route.hpp"

namespace terrain::control {

/// The cosine of a turn that cannot be driven through: over 100°.
inline constexpr double kHairpin = -0.2;

/// Of a Waypoint or a PlanarPose.
inline Eigen::Vector2d point_of(const auto& place) {
  return {place.x, place.y};
}

inline Eigen::Vector2d unit_at(double yaw) {
  return {std::cos(yaw), std::sin(yaw)};
}

/// The cosine of the turn at `b`.
inline double turn_cosine(const Eigen::Vector2d& a, const Eigen::Vector2d& b, const Eigen::Vector2d& c) {
  return (b - a).normalized().dot((c - b).normalized());
}

}  // namespace terrain::control
