#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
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
  double by_command = 1;
  double prompt = 1;
  double preview = 1;
  double catch_up = 1;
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
  Eigen::VectorXd observer_time;  ///< format 1 only, s: averaging the remainder over this long forecasts it best
  Eigen::VectorXd noise;          ///< the typical size of a surprise, in the behavior's unit
  Eigen::VectorXd reach;          ///< the root mean square of the commands
  DriveTuning tuning;

  // Format 2 adds these.
  Eigen::MatrixXd by_command = {};        ///< r × r: the change of each gain for a command_size() of 1 of each command
  Eigen::VectorXd prompt_dead_time = {};  ///< s until the wheels or the gyro answer
  Eigen::VectorXd prompt_noise = {};
  double cell = 0;  ///< m of the way from one lag of Model::forecast to the next
};

/// How much larger than usual a command is: −1 at zero, 0 at the reach, and at most 1.
inline double command_size(double command, double reach) {
  return std::min(std::abs(command) / reach, 2.0) - 1;
}

}  // namespace terrain::control
