#pragma once

#include <memory>

#include "command_bounds.hpp"
#include "lagged_filter.hpp"
#include "motion_fusion.hpp"
#include "ring.hpp"
#include "terrain/control/controller.hpp"

namespace terrain::control {

/// The time constant with which accumulated feedback fades while there is no measurement, s.
inline constexpr double kFadeSeconds = 2;

/// What an offset law may look at during one step.
struct StepContext {
  const LaggedFilter& policy;
  const LaggedFilter& forecast;
  double trust;           ///< in this step's features, 0 to 1
  const Ring& commands;   ///< what was sent; lag 0 is the step before this one
  const Ring& forecasts;  ///< the output of Model::forecast, drawn to its mean on unfamiliar ground; lag 0 is this step
  const CommandBounds& bounds;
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
  virtual bool forecasts() const { return false; }
};

// `memory` is the largest measured_lag.

/// The law for a model and a choice; null for no offset. Throws std::invalid_argument if the model lacks a part of it.
std::unique_ptr<Law> make_law(const Model& model, OffsetLaw choice, Eigen::Index memory);

/// offset = ṽ + Uᵀ(e − past ṽ).
std::unique_ptr<Law> make_consistent_law(const Model& model, Eigen::Index memory);
/// Eqs. 6 and 7 as printed.
std::unique_ptr<Law> make_printed_law(const Model& model);
/// The expected behavior over the fitted gain.
std::unique_ptr<Law> make_gain_law(const Model& model);
/// A velocity loop: on the poses alone for `tral-pi`, or with the fitted gain and the prompt sensors.
std::unique_ptr<Law> make_pi_law(const Model& model, Eigen::Index memory, bool with_gain);
/// A drive model with an observer, for models of format 1.
std::unique_ptr<Law> make_format1_plus_law(const Model& model, Eigen::Index memory);
/// A gain from the command and the ground, adapted while driving.
std::unique_ptr<Law> make_plus_law(const Model& model, Eigen::Index memory);

}  // namespace terrain::control
