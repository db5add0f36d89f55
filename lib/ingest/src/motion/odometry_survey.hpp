#pragma once

#include <Eigen/Core>

#include "reading/series.hpp"
#include "terrain/streams/motion.hpp"

namespace terrain::ingest {

/// Compares a velocity with the one that the poses show, both as means over stretches of about two seconds.
class Agreement {
 public:
  void add(const Eigen::Vector3d& stated, const Eigen::Vector3d& shown, double seconds);

  /// The root mean square of their difference.
  double error() const;
  bool holds() const;

 private:
  double stated_by_shown_ = 0;
  double shown_squared_ = 0;
  double error_squared_ = 0;
  double seconds_ = 0;
};

/// What a first look at all the rows of "actual" shows.
struct OdometrySurvey {
  bool has_poses = false;
  bool poses_turn = false;
  bool positions_move = false;  ///< by more than half a metre, with or without an orientation
  bool poses_move = false;
  bool poses_repeat = false;  ///< between updates, as a logger leaves them
  bool has_twists = false;
  bool twists_move = false;
  bool twists_sideways = false;
  bool twists_turn = false;
  Agreement linear;
  Agreement linear_in_world;  ///< if the twist's linear part is given in the fixed frame
  Agreement angular;
  Agreement angular_in_world;
  Eigen::Matrix3d travel = Eigen::Matrix3d::Zero();  ///< the mean of v vᵀ in the body frame, by the poses
};

/// How long (s) a repeated pose counts as no update, where poses repeat.
double repeat_timeout(const features::VelocityOptions& options);

/// For Orientation::kCourse, every pose is taken to keep the fixed frame's axes.
OdometrySurvey survey_odometry(Series& series, const RobotConfig& config);

}  // namespace terrain::ingest
