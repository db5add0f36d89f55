#pragma once

#include <span>

#include "guard/limits.hpp"
#include "reference/reference.hpp"

namespace terrain::control {

/// How an offset law, as it now stands, answers one behavior that is held: command = behavior / gain + bias.
struct SteadyState {
  double gain = 1;
  double bias = 0;
  double room = 1;  ///< the share of the limit that it will use
};

/// A reference governor: it shrinks all behaviors together until the law's commands for them are within the limits, so
/// that the robot drives the same curve more slowly. The law then pursues only what can be reached, and cannot wind up.
class Governor {
 public:
  explicit Governor(const Model& model);

  /// Changes the reference, and names the limit if one binds. `limits` has been narrowed for it.
  Verdict shape(Reference& reference, std::span<const SteadyState> law, const Limits& limits);
  /// Makes the next step go on from this command: zero after a stop, or someone else's.
  void restart_from(const Eigen::Ref<const Eigen::VectorXd>& command) {
    last_ = command;
    gains_.setZero();
  }

 private:
  struct Share {
    double value = 1;
    Verdict verdict = {};
  };

  Share within_limits(std::span<const SteadyState> law, const Limits& limits);
  Share within_acceleration(const Limits& limits) const;

  double grace_steps_;
  Eigen::VectorXd wanted_;  ///< the reference over the law's gain, as asked for, and as given at the last step
  Eigen::VectorXd last_;
  Eigen::VectorXd gains_;  ///< that last_ is over; zero if it is a command as it was sent
};

}  // namespace terrain::control
