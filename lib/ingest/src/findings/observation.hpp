#pragma once

#include <Eigen/Core>
#include <cmath>
#include <span>

#include "reading/series.hpp"

namespace terrain::ingest {

/// What the checks need of one frame.
struct Observation {
  Nanoseconds time = 0;
  std::array<double, 2> position{kMissing, kMissing};
  bool valid = false;
  bool timed_out = false;  ///< no command was in force
  bool sent_sideways = false;
  bool paused = false;  ///< the log has neither commands nor motion, as between two trials
  Eigen::RowVector3f sent = Eigen::RowVector3f::Zero();    ///< not sideways in a run of two behaviors
  Eigen::RowVector3f actual = Eigen::RowVector3f::Zero();  ///< with the side slip, which may be NaN, in such a run too
  float gyro_z = std::numeric_limits<float>::quiet_NaN();
  std::span<const float> wheels;  ///< valid only during Diagnosis::add()
};

inline constexpr std::array kBehaviorNames{"forward speed", "yaw rate", "sideways speed"};
inline constexpr std::array kResponses{&RunSummary::forward, &RunSummary::yaw, &RunSummary::sideways};

/// Less than this (m/s or rad/s) is standing still.
inline constexpr float kStill = 0.02F;

/// Sums for the line y = gain · x, and for the correlation of x and y.
struct LineFit {
  double n = 0, x = 0, y = 0, xx = 0, xy = 0, yy = 0;

  void add(double input, double output) {
    n += 1;
    x += input;
    y += output;
    xx += input * input;
    xy += input * output;
    yy += output * output;
  }

  double gain() const { return xy / xx; }
  /// The standard deviation of gain · x, as a share of that of y.
  double expected_share() const { return std::abs(gain()) * std::sqrt((xx - x * x / n) / (yy - y * y / n)); }
  bool input_varies() const { return n > 0 && xx - x * x / n > n * kStill * kStill; }
  double correlation() const {
    const double spread = (xx - x * x / n) * (yy - y * y / n);
    return spread > 1e-12 ? (xy - x * y / n) / std::sqrt(spread) : 0;
  }
};

}  // namespace terrain::ingest
