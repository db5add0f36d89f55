#pragma once

#include <Eigen/Core>

#include "terrain/control/drive_model.hpp"

namespace terrain::control {

/// Tracks what the fitted gain misses on one behavior, with a Kalman filter over
///   w(t) = K · w(t − 1) + q,                            q ~ N(0, (1 − K²) · σ²)
///   measured − gain · response = causesᵀ · w(t) + n,    n ~ N(0, noise²).
/// Each weight in w is a Gauss-Markov process of its own: K = diag(exp(−period / τ)), with the correlation time τ.
/// It works from the commands that were really sent, so neither a saturated drive nor an operator can wind it up.
class SlipFilter {
 public:
  enum Part {
    kRobot,    ///< a share of the gain that lasts: payload, tyres
    kGround,   ///< one that changes within a metre
    kTerrain,  ///< how much more of the terrain's forecast comes true than was forecast
    kPull,     ///< yaw from forward speed: a weak side
    kPush,     ///< a remainder that does not scale with the command: a rock, a slope
    kTiming,   ///< how much of the response comes later than modelled, as on ice; else that would pass for slip
    kParts
  };
  using Causes = Eigen::Matrix<double, kParts, 1>;

  SlipFilter(const DriveModel& drive, Eigen::Index axis, double period);

  /// One step without news: the parts that do not last fade, and all grow less certain.
  void predict();
  /// Takes in a measurement less what the fitted gain gives, whose noise has this standard deviation, and which
  /// shows the motion of `delay` seconds ago.
  void update(const Causes& causes, double remainder, double noise, double delay);
  void reset();

  double operator[](Part part) const { return weights_[part]; }
  double explained(const Causes& causes) const { return weights_.dot(causes); }

 private:
  Causes deviation_;  ///< of each weight, before any measurement
  Causes keep_;       ///< from step to step
  Causes weights_;
  Eigen::Matrix<double, kParts, kParts> covariance_;
  double period_;
  double outlying_for_ = 0;  ///< s
};

}  // namespace terrain::control
