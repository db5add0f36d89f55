#pragma once

#include <Eigen/Core>

#include "terrain/control/drive_model.hpp"

namespace terrain::control {

/// Tracks what the drive model misses on one behavior, with a Kalman filter over
///   (δ, σ, remainder)(t) = (δ, σ, remainder)(t − 1) + process noise
///   measured − gain · response = δᵀ·(the lagged commands) + σ·(a much slower response − response) + remainder + noise.
/// δ drifts slowly: slip that grows with the command, and a weak side that turns speed into yaw. So does σ, the share
/// of the response that comes late, as on ice; without it that lag passes for a loss of gain, and the loop oscillates.
/// The remainder is a random walk, so a steady error is taken up in full. Variances are in units of the noise's.
///
/// It works from the commands that were really sent, so a saturated drive cannot wind it up.
class DriveObserver {
 public:
  DriveObserver(const DriveModel& drive, Eigen::Index axis, double period);

  /// One step with a measurement. `response` holds the lagged commands that it answers to, and `measured` has the
  /// feed-forward taken off.
  void update(const Eigen::Ref<const Eigen::VectorXd>& response, double measured);
  /// One step without: the gains stay, and the remainder fades.
  void coast();
  void reset();

  /// The steady behavior for a unit of its own command.
  double gain() const { return nominal_gain_ + state_[axis_]; }
  /// What adds to that: the remainder and the pull of the other behaviors' commands.
  double disturbance(const Eigen::Ref<const Eigen::VectorXd>& response) const;

 private:
  Eigen::Index axis_;
  Eigen::Index sluggishness_;  ///< indices in the state, after δ
  Eigen::Index remainder_;
  double period_;
  double nominal_gain_;
  double noise_;
  double share_;  ///< of each innovation that the remainder takes up once the gains are known
  double slow_response_ = 0;
  double outlying_for_ = 0;  ///< s
  Eigen::VectorXd prior_;
  Eigen::VectorXd state_;
  Eigen::MatrixXd covariance_;
  Eigen::VectorXd inputs_;
  Eigen::VectorXd spread_;
};

}  // namespace terrain::control
