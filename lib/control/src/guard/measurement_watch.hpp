#pragma once

#include "guard/freshness.hpp"
#include "guard/limits.hpp"

namespace terrain::control {

/// Lets a measurement pass only if it is fresh and possible.
class MeasurementWatch {
 public:
  MeasurementWatch(const Model& model, const Limits& limits, double stale_after);

  void push(const Measurement& measurement);
  void reset();

  /// This step's behavior; null if there is none to use.
  const Eigen::VectorXd* measured() const { return usable_ ? &measured_ : nullptr; }
  /// The command that was in force when it was taken was sent this many steps ago: at least 1.
  Eigen::Index lag() const { return lag_; }
  /// Whether there has been none for too long. A gap after a jump of the pose is bridged, but only until the last
  /// measurement would have been stale.
  bool stale() const { return age_ > stale_after_; }

 private:
  Freshness fresh_;
  double stale_after_;
  double rate_hz_;
  double most_;  ///< more is a jump of the pose, and no motion
  Eigen::VectorXd measured_;
  bool usable_ = false;
  Eigen::Index lag_ = 1;
  double age_ = INFINITY;  ///< s
};

}  // namespace terrain::control
