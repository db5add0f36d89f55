#pragma once

#include <vector>

#include "ring.hpp"
#include "terrain/control/controller.hpp"

namespace terrain::control {

/// The robot's present motion, from prompt sensors that err (wheels slip, a gyro has a bias) and late poses that do
/// not: each prompt value, plus its smoothed error over the span that the newest measurement covers.
/// Without a prompt sensor, or with one that the poses contradict, a behavior is the measurement as it came.
class MotionFusion {
 public:
  MotionFusion(const Model& model, Eigen::Index memory);

  /// `measured` is null if there is no usable measurement; it was taken `measured_lag` steps ago.
  void push(const Measurement& measurement, const Eigen::VectorXd* measured, Eigen::Index measured_lag);
  void reset();

  /// These hold only while there is a measurement.
  double value(Eigen::Index axis) const { return axes_[axis].value; }
  double sensed(Eigen::Index axis) const { return prompts_[0][axis]; }  ///< as the prompt sensor has it
  bool is_prompt(Eigen::Index axis) const { return axes_[axis].prompt; }

 private:
  struct Axis {
    double value = 0;
    bool prompt = false;
    double error = 0;      ///< measured − prompt, smoothed
    double agreement = 0;  ///< smoothed products: measured · prompt, measured², prompt²
    double measured_power = 0;
    double prompt_power = 0;
  };

  void compare(Axis& state, Eigen::Index axis, double measured, Eigen::Index measured_lag);

  Eigen::VectorXd wheel_weights_;
  double period_;
  Eigen::Index span_;  ///< frames that a measurement averages over
  Ring prompts_;       ///< NaN where there was none
  std::vector<Axis> axes_;
};

}  // namespace terrain::control
