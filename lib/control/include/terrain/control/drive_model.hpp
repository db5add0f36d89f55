#pragma once

#include <Eigen/Core>
#include <span>

namespace terrain::control {

/// How strongly `consistent-plus` uses each of its parts. 0 switches a part off.
struct DriveTuning {
  double feed_forward = 1;
  double lag_model = 1;
  double observer = 1;
  double adaptation = 1;
  double lead = 1;
  double easing = 1;
};

/// Describes one field of DriveTuning, for flags and files.
struct DriveSetting {
  const char* name;
  double DriveTuning::*value;
  double largest;
  const char* help;
};

std::span<const DriveSetting> drive_settings();

/// How the measured behavior follows the command, with one value for each behavior; empty for other methods:
/// measured(t) = gain · (the command through a first-order lag)(t − dead_time) + a remainder.
struct DriveModel {
  Eigen::VectorXd gain;
  Eigen::VectorXd lag;            ///< s
  Eigen::VectorXd dead_time;      ///< s, up to the measurement's stamp; its age comes on top
  Eigen::VectorXd observer_time;  ///< s: averaging the remainder over this long forecasts it best
  Eigen::VectorXd noise;          ///< the typical size of a surprise, in the behavior's unit
  Eigen::VectorXd reach;          ///< the root mean square of the commands
  DriveTuning tuning;
};

}  // namespace terrain::control
