#pragma once

#include "laws/law.hpp"
#include "reference/policy.hpp"

namespace terrain::control {

/// Runs an offset law, and keeps the past that laws look at: what was sent, forecast and sensed.
class Corrector {
 public:
  /// `memory` is the most steps that a measurement reaches back.
  Corrector(const Model& model, OffsetLaw choice, Eigen::Index memory);

  /// Call once a step. `measured` is null if there is none to use; it was taken `lag` steps ago.
  void sense(const Measurement& measurement, const Eigen::VectorXd* measured, Eigen::Index lag);
  /// The law's, for each behavior.
  std::span<const SteadyState> steady();
  /// Sets the decision's offset and forecast, which come in as zero.
  void correct(const Policy& policy, const Reference& reference, const Limits& limits, Decision& decision);
  /// Call once a step, last.
  void sent(const Eigen::VectorXd& command);
  /// Another command went out in place of the last. `differs` tells whether by more than rounding.
  void replace(const Eigen::Ref<const Eigen::VectorXd>& command, bool differs);

  auto last_command() const { return commands_[0]; }
  bool forecasts() const { return forecasts_anything_; }
  /// Whether it has corrected since the last halt().
  bool driving() const { return driving_; }

  /// Drops what the law has accumulated.
  void restart();
  void halt();
  void reset();

 private:
  std::unique_ptr<Law> law_;
  bool forecasts_anything_;
  double period_;
  double delay_;  ///< s
  std::vector<SteadyState> steady_;
  MotionFusion motion_;
  Ring commands_;
  Ring forecasts_;
  const Eigen::VectorXd* measured_ = nullptr;
  Eigen::Index measured_lag_ = 1;
  double overridden_for_ = -INFINITY;  ///< s for which the robot still answers someone else's command
  bool driving_ = false;
};

}  // namespace terrain::control
