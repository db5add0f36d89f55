#pragma once

#include <Eigen/Core>
#include <algorithm>

#include "terrain/control/drive_lag.hpp"

namespace terrain::learn {

/// A first-order lag that starts settled on the first value.
inline Eigen::ArrayXd low_pass(Eigen::ArrayXd values, double seconds, double rate_hz) {
  const double keep = control::lag_keep(seconds, 1 / rate_hz);
  for (Eigen::Index frame = 1; frame < values.size(); ++frame) {
    values[frame] += keep * (values[frame - 1] - values[frame]);
  }
  return values;
}

/// The series `frames` later (earlier if negative), with its end values repeated.
inline Eigen::ArrayXd shifted(const Eigen::ArrayXd& values, Eigen::Index frames) {
  Eigen::ArrayXd result(values.size());
  for (Eigen::Index frame = 0; frame < values.size(); ++frame) {
    result[frame] = values[std::clamp<Eigen::Index>(frame - frames, 0, values.size() - 1)];
  }
  return result;
}

}  // namespace terrain::learn
