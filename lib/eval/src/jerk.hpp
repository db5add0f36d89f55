#pragma once

#include <optional>

#include "terrain/data/dataset.hpp"

namespace terrain::eval {

/// The mean of |jx| + |jy| + |jz| in the body frame (m/s³) over the first `count` frames. It comes from the run's
/// acceleration, unsmoothed. Without one it comes from the poses, and without those from the actual behavior, in both
/// cases through fresh values at least 0.1 s apart.
std::optional<double> mean_jerk(const data::Frames& frames, Eigen::Index count, double rate_hz);

/// The same of the acceleration below 2.5 Hz: what shakes a payload, without the noise of the accelerometer.
std::optional<double> smoothed_jerk(const data::Frames& frames, Eigen::Index count, double rate_hz);

}  // namespace terrain::eval
