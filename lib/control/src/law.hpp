#pragma once

#include <memory>

#include "lagged_filter.hpp"
#include "ring.hpp"
#include "terrain/control/controller.hpp"

namespace terrain::control {

/// The time constant with which accumulated feedback fades while there is no measurement, s.
inline constexpr double kFadeSeconds = 2;

/// What an offset law may look at during one step.
struct StepContext {
  const LaggedFilter& policy;
  const Ring& commands;   ///< what was sent; lag 0 is the step before this one
  const Ring& forecasts;  ///< the output of Model::forecast; lag 0 is this step
  const Eigen::VectorXd& lowest;
  const Eigen::VectorXd& highest;
  const Eigen::VectorXd* measured;  ///< null if there is no usable measurement
  /// The command that was in force when the measurement was taken was sent this many steps ago: at least 1.
  Eigen::Index measured_lag;

  auto command_then() const { return commands[measured_lag - 1]; }
};

/// A rule for the offset. Its step allocates nothing.
class Law {
 public:
  virtual ~Law() = default;

  /// Sets decision.offset and, if it forecasts, decision.forecast. Both come in as zero.
  virtual void step(const StepContext& context, Decision& decision) = 0;
  virtual void reset() = 0;
  virtual bool forecasts() const { return false; }
};

/// offset = ṽ + Uᵀ(e − past ṽ).
std::unique_ptr<Law> make_consistent_law(const Model& model);
/// Eqs. 6 and 7 as printed.
std::unique_ptr<Law> make_printed_law(const Model& model);
/// A velocity loop. `memory` is the largest measured_lag.
std::unique_ptr<Law> make_pi_law(const Model& model, Eigen::Index memory);
/// A drive model with an observer.
std::unique_ptr<Law> make_plus_law(const Model& model, Eigen::Index memory);

}  // namespace terrain::control
