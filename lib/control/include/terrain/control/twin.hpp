#pragma once

#include <Eigen/Core>
#include <string>
#include <string_view>
#include <vector>

namespace terrain::control {

/// The user's robot, as identified from its recordings. Each command passes a dead time, a rate limit and a dead band.
/// A polynomial of all of them gives each output's steady value, which it reaches through a fast and a slow lag.
/// The outputs are the behaviors, and the sideways speed of a robot that has only a speed and a yaw rate.
struct Twin {
  /// The columns of a ground's parameters. Zero switches any of them off, but for the slow lag, which then equals none.
  enum Parameter {
    kDeadTime,    ///< s
    kRampTime,    ///< s that the rate limit takes from a command of zero to one of `range`
    kDeadBand,    ///< share of the range that is taken off the command
    kLeak,        ///< share of a command within the dead band that passes even so
    kWindUp,      ///< 1/s at which the wheels' speed loop makes up for the dead band, as it does for friction
    kLag,         ///< s
    kSlowShare,   ///< of the steady value, that comes through the slow lag
    kSlowLag,     ///< s
    kSaturation,  ///< the range over the largest steady value
    kGain,        ///< the first of the polynomial's kTerms coefficients; see twin_terms()
  };
  static constexpr int kTerms = 15;
  static constexpr int kParameters = kGain + kTerms;
  using Parameters = Eigen::Matrix<double, Eigen::Dynamic, kParameters, Eigen::RowMajor>;  ///< a row for each output

  struct Ground {
    std::string terrain;
    Parameters parameters;
    /// The same with one fold of the runs left out of each: a jackknife, from which intervals and draws are taken.
    std::vector<Parameters> replicates = {};
    Eigen::MatrixXd commands = {};  ///< a sample of the recorded ones, evenly spaced in time, with a row for each
    double seconds = 0;             ///< that were recorded
    int runs = 0;
    /// Mean errors after 2 s on held-out folds, in m and rad: the twin's, and those of taking the command for the
    /// motion.
    Eigen::Vector2d error = Eigen::Vector2d::Zero();
    Eigen::Vector2d command_error = Eigen::Vector2d::Zero();
  };

  /// How the motion is measured. Times are in seconds, and noises are standard deviations.
  struct Sensors {
    double pose_lateness = 0;   ///< of the poses' stamps behind the gyro or the wheels; 0 without either
    double smoothing = 0;       ///< by which the measured behavior lags the poses, its holding included
    double period = 0;          ///< between two measurements
    double latency = 0;         ///< from a measurement's stamp to its arrival
    double wheel_lateness = 0;  ///< behind the motion
    Eigen::VectorXd noise;      ///< r: of the measured behavior
    double gyro_noise = 0;      ///< 0 without a gyro
    double wheel_noise = 0;     ///< of their speed; 0 without wheels
  };

  /// First the mean of all terrains, which stands for any that was not recorded, and then each of them if there are
  /// several. Empty in a model that has no twin.
  std::vector<Ground> grounds;
  Eigen::VectorXd range;  ///< r: the largest size of each command, or 1 for one that was never given
  Sensors sensors;

  bool empty() const { return grounds.empty(); }
  const Ground& ground(std::string_view terrain) const;
};

/// Throws std::invalid_argument unless it is a sound twin of a robot with this many behaviors.
void validate(const Twin& twin, Eigen::Index behaviors);

}  // namespace terrain::control
