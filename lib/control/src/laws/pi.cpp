#include <algorithm>
#include <cmath>

#include "laws/law.hpp"

namespace terrain::control {
namespace {

/// A PI loop for each behavior on top of the feed-forward. Each measurement is compared with what was expected when it
/// was taken:
///   error = (measured − expected) / gain,  integral ← integral + ki · period · error
///   command = expected / gain − kp · error − integral
class PiLaw final : public Law {
 public:
  PiLaw(const Model& model, Eigen::Index memory, bool with_gain)
      : gains_(model.pi),
        drive_gain_(with_gain ? model.response.gain : Eigen::VectorXd::Ones(model.behaviors())),
        low_latency_(with_gain),
        period_(1 / model.rate_hz),
        expected_(model.behaviors(), memory + 1),
        integral_(Eigen::VectorXd::Zero(model.behaviors())) {}

  void step(const StepContext& context, Decision& decision) override {
    // What made up for slip in one direction would add to it in the other.
    if (context.expected[0] * expected_[0][0] <= 0) integral_[0] = 0;
    expected_.push() = context.expected;
    const bool closed = context.measured != nullptr && !context.overridden && !context.expected.isZero(0);
    if (!closed) integral_ *= std::exp(-period_ / kFadeSeconds);
    for (Eigen::Index axis = 0; axis < integral_.size(); ++axis) {
      double command = context.expected[axis] / drive_gain_[axis];
      if (closed) {
        const double error = error_of(context, axis) / drive_gain_[axis];
        command -= gains_.proportional[axis] * error;
        // Against wind-up, the integral grows only as far as the command can follow. At the robot's own limit it may
        // go on, since the guard then lowers the expected behavior by as much (Hanus's conditioning).
        const Limits& limits = context.limits;
        const double ceiling = limits.ceiling()[axis];
        const double floor = limits.floor()[axis];
        const double least =
            std::min(integral_[axis], (ceiling == limits.highest()[axis] ? std::min(0.0, command) : command) - ceiling);
        const double most =
            std::max(integral_[axis], (floor == limits.lowest()[axis] ? std::max(0.0, command) : command) - floor);
        integral_[axis] = std::clamp(integral_[axis] + gains_.integral[axis] * period_ * error, least, most);
      }
      decision.offset[axis] = context.expected[axis] - command + integral_[axis];
    }
  }

  void reset() override {
    expected_.clear();
    integral_.setZero();
  }

  SteadyState steady(Eigen::Index axis) const override { return {drive_gain_[axis], -integral_[axis]}; }

 private:
  double error_of(const StepContext& context, Eigen::Index axis) const {
    if (low_latency_ && context.motion.is_low_latency(axis)) return context.motion.value(axis) - expected_[1][axis];
    return (*context.measured)[axis] - expected_[context.measured_lag][axis];
  }

  PiGains gains_;
  Eigen::VectorXd drive_gain_;
  bool low_latency_;
  double period_;
  Ring expected_;
  Eigen::VectorXd integral_;
};

}  // namespace

std::unique_ptr<Law> make_pi_law(const Model& model, Eigen::Index memory) {
  return std::make_unique<PiLaw>(model, memory, false);
}

std::unique_ptr<Law> make_gain_pi_law(const Model& model, Eigen::Index memory) {
  return std::make_unique<PiLaw>(model, memory, true);
}

}  // namespace terrain::control
