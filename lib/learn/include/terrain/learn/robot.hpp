#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "terrain/control/twin.hpp"

// A twin in a field roboticist's units. Times are in seconds.
namespace terrain::learn {

struct Quantity {
  double value = NAN;   ///< NaN where the fit found none, or the recordings do not show it
  double margin = NAN;  ///< half of its 95% jackknife interval; NaN without replicates, or if one of them has no value
};

/// What a behavior is, and the step of its command that is the same on every terrain.
struct BehaviorStep {
  std::string name;
  std::string unit;               ///< empty if it is not known
  std::string acceleration_unit;  ///< likewise
  double step = 0;                ///< from zero to the root mean square of the commands that are not
  double speed = 0;               ///< that is held meanwhile, since a car turns only while it rolls
  std::vector<double> times = {};
};

/// How one behavior answers to its command on one terrain.
struct BehaviorResponse {
  Quantity gain;       ///< the steady value over the command, by least squares on the recorded commands
  Quantity dead_time;  ///< the drive's; see RobotDescription::lateness_known
  Quantity lag;
  Quantity rise_63;  ///< from the step of the command until 63% of the steady change is made
  Quantity rise_90;
  Quantity slow_share;  ///< of the steady value, that comes through the slow lag
  Quantity slow_lag;
  Quantity acceleration;  ///< the fastest change of the command that the base follows
  Quantity dead_band;     ///< that is taken off the command
  Quantity friction;      ///< the same, where the wheels' speed loop makes up for it; there is then no dead band
  Quantity wind_up;       ///< the time constant with which that loop does so
  Quantity top;           ///< the largest steady value
  std::vector<double> step_response =
      {};  ///< the change at each of BehaviorStep::times; empty if the timing is not shown
  std::vector<double> step_margins = {};
};

/// The seconds recorded with commands nearest to each point of a grid.
struct CommandCoverage {
  int behavior = 0;             ///< of the columns; 0 if the robot has only a speed, and so there is one column
  std::vector<double> speeds;   ///< of the rows, ascending
  std::vector<double> columns;  ///< ascending
  std::vector<double> seconds;  ///< row by row
};

struct TerrainDescription {
  std::string terrain;
  int runs = 0;
  double seconds = 0;
  std::vector<BehaviorResponse> behaviors = {};
  Quantity side_slip = {};  ///< m/s: the mean size of the sideways speed that was not commanded, while moving
  Quantity pull = {};       ///< rad/s to the left, when told to go straight at the speed's step
  Quantity turn_loss = {};  ///< m/s of that speed that is lost in a turn at the yaw rate's step
  /// Mean errors after 2 s on held-out folds, in m and rad: the twin's, and those of taking the command for the motion.
  /// NaN if no stretch was long enough.
  double position_error = NAN;
  double heading_error = NAN;
  double command_position_error = NAN;
  double command_heading_error = NAN;
  std::vector<CommandCoverage> coverage = {};
};

struct RobotDescription {
  int folds = 0;  ///< of the jackknife; 0 without intervals, and then nothing was held out
  /// Whether a gyro or wheels tell the poses' lateness. Without them it is a part of each dead time.
  bool lateness_known = false;
  double pose_lateness = 0;    ///< of the poses' stamps behind the motion
  double measurement_lag = 0;  ///< that smoothing and delivery add to it
  std::vector<BehaviorStep> behaviors = {};
  std::vector<TerrainDescription> terrains = {};
  std::vector<std::string> advice =
      {};  ///< what to record next, the most useful first; empty if the recordings are good
};

/// Throws std::invalid_argument if the twin is empty or unsound.
RobotDescription describe(const control::Twin& twin);

/// How late the sensors are, and whether that is in the dead times.
std::string lateness_text(const RobotDescription& robot);

}  // namespace terrain::learn
