#pragma once

#include <vector>

#include "ring.hpp"
#include "terrain/control/controller.hpp"

namespace terrain::control {

/// The robot's present motion, from low-latency sensors that err (wheels slip, a gyro has a bias) and late poses that
/// do not: each low-latency value, plus its smoothed error over the span that the newest measurement covers. Without a
/// low-latency sensor, or with one that the poses contradict, a behavior is the measurement as it came.
///
/// A complementary filter, with s the sensor, m the measurement and s̄ the mean of s over the span that m covers:
///   error ← error + α · (m − s̄ − error),  value = s + error,  α = 1 − exp(−period / τ).
class MotionFusion {
 public:
  MotionFusion(const Model& model, Eigen::Index memory);

  /// `measured` is null if there is no usable measurement; it was taken `measured_lag` steps ago.
  void push(const Measurement& measurement, const Eigen::VectorXd* measured, Eigen::Index measured_lag);
  void reset();

  /// These hold only while there is a measurement.
  double value(Eigen::Index axis) const { return axes_[axis].value; }
  double sensed(Eigen::Index axis) const { return sensed_[0][axis]; }  ///< as the low-latency sensor has it
  bool is_low_latency(Eigen::Index axis) const { return axes_[axis].low_latency; }

 private:
  struct Axis {
    double value = 0;
    bool low_latency = false;
    double error = 0;      ///< measured − sensed, smoothed
    double agreement = 0;  ///< smoothed products: measured · sensed, measured², sensed²
    double measured_power = 0;
    double sensed_power = 0;
  };

  void compare(Axis& state, Eigen::Index axis, double measured, Eigen::Index measured_lag);

  Eigen::VectorXd wheel_weights_;
  double period_;
  Eigen::Index span_;  ///< frames that a measurement averages over
  Ring sensed_;        ///< NaN where there was none
  std::vector<Axis> axes_;
};

}  // namespace terrain::control
