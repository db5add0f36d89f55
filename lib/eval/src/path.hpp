#pragma once

#include <Eigen/Geometry>
#include <cmath>
#include <numbers>

#include "terrain/eval/metrics.hpp"

namespace terrain::eval {

/// Into −π … π.
inline double wrap_angle(double angle) {
  return std::remainder(angle, 2 * std::numbers::pi);
}

/// Seconds from the first frame: the run's own times if they rise throughout, and otherwise those of the rate.
Eigen::VectorXd frame_times(const data::Frames& frames, double rate_hz);

/// Whether a frame is valid and, if the run has poses, has a sound one.
bool is_located(const data::Frames& frames, Eigen::Index frame);

/// Body to world, of a located frame in a run with poses.
Eigen::Matrix3d orientation(const data::Frames& frames, Eigen::Index frame);

}  // namespace terrain::eval
