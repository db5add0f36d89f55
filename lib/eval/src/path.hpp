#pragma once

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <numbers>

#include "terrain/control/kinematics.hpp"
#include "terrain/eval/metrics.hpp"

namespace terrain::eval {

inline constexpr double kTimeSlack = 1e-4;  ///< s, for times that were stored in single precision

/// Seconds between located frames up to which a run is taken to go on as it did.
inline double longest_bridged_gap(double rate_hz) {
  return std::max(0.5, 1.5 / rate_hz);
}

/// Whether a behavior asks for more speed than a stall has.
inline bool is_driving(const Eigen::Ref<const Eigen::RowVectorXd>& behavior) {
  return std::hypot(behavior[0], behavior.size() > 2 ? behavior[2] : 0) >= 0.02;
}

/// For traces, which need no more and are kept as text.
inline double to_thousandths(double value) {
  return std::round(value * 1000) / 1000;
}

using control::wrapped;

/// Whether a rotation from body to world rolls or pitches by more than 60°.
inline bool is_flipped(const Eigen::Matrix3d& rotation) {
  constexpr double kFlipAngle = std::numbers::pi / 3;
  const Eigen::RowVector3d up = rotation.row(2);
  return std::abs(std::atan2(up.y(), up.z())) > kFlipAngle || std::abs(up.x()) > std::sin(kFlipAngle);
}

/// Seconds from the first frame: the run's own times if they rise throughout, and otherwise those of the rate.
Eigen::VectorXd frame_times(const data::Frames& frames, double rate_hz);

/// Whether a frame is valid and, if the run has poses, has a sound one.
bool is_located(const data::Frames& frames, Eigen::Index frame);

/// Body to world, of a located frame in a run with poses.
Eigen::Matrix3d orientation(const data::Frames& frames, Eigen::Index frame);

}  // namespace terrain::eval
