#pragma once

#include <memory>

#include "guard/governor.hpp"
#include "lagged_filter.hpp"
#include "laws/motion_fusion.hpp"
#include "ring.hpp"
#include "terrain/control/controller.hpp"

namespace terrain::control {

/// The time constant with which accumulated feedback fades while there is no measurement, s.
inline constexpr double kFadeSeconds = 2;

/// What an offset law may look at during one step.
struct StepContext {
  const Eigen::VectorXd& expected;  ///< within the limits
  const LaggedFilter& policy;
  const LaggedFilter& forecast;
  double trust;           ///< in this step's features, 0 to 1
  const Ring& commands;   ///< what was sent; lag 0 is the step before this one
  const Ring& forecasts;  ///< the output of Model::forecast, drawn to its mean on unfamiliar ground; lag 0 is this step
  const Limits& limits;
  const Eigen::VectorXd* measured;  ///< null if there is no usable measurement
  /// The command that was in force when the measurement was taken was sent this many steps ago: at least 1.
  Eigen::Index measured_lag;
  const MotionFusion& motion;
  /// Whether the measurement may answer a command that someone else sent.
  bool overridden;
  /// What will be expected at the next frames, r values after r values; may be empty.
  std::span<const double> ahead;

  auto command_then() const { return commands[measured_lag - 1]; }
};

/// A rule for the offset. Its step allocates nothing.
class Law {
 public:
  virtual ~Law() = default;

  /// Sets decision.offset and, if it forecasts, decision.forecast. Both come in as zero.
  virtual void step(const StepContext& context, Decision& decision) = 0;
  virtual void reset() = 0;
  /// How it would answer a behavior that is held, by what it has learned so far. The guard fits the limits by it.
  virtual SteadyState steady(Eigen::Index axis) const = 0;
};

// The factories of table.cpp, each in the file of its law. `memory` is the largest measured_lag.
using LawFactory = std::unique_ptr<Law>(const Model& model, Eigen::Index memory);
LawFactory make_consistent_law, make_format1_consistent_law, make_format1_plus_law, make_gain_law, make_gain_pi_law,
    make_pi_law, make_plus_law, make_printed_law;

/// The law for a model and a choice; null for no offset. Throws std::invalid_argument if the model lacks a part of it.
std::unique_ptr<Law> make_law(const Model& model, OffsetLaw choice, Eigen::Index memory);

}  // namespace terrain::control
