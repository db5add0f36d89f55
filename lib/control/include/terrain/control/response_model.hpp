#pragma once

#include <Eigen/Core>

namespace terrain::control {

/// How the robot answered its commands in the training runs, over all terrains, with one value for each behavior:
/// measured(t) = gain · (the command through a first-order lag)(t − dead_time). Empty in a model of format 1.
struct ResponseModel {
  Eigen::VectorXd gain;
  Eigen::VectorXd lag;        ///< s
  Eigen::VectorXd dead_time;  ///< s, up to the measurement's stamp; its age comes on top
  /// The forward speed (m/s) for a unit of each value of the modality `wheels`; empty if the runs had none.
  Eigen::VectorXd wheel_weights;
};

/// The range that a gain is held to, wherever it comes from.
inline constexpr double kLeastGain = 0.15;
inline constexpr double kMostGain = 3;

}  // namespace terrain::control
