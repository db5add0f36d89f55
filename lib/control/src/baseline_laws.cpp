#include <algorithm>
#include <cmath>

#include "law.hpp"

namespace terrain::control {
namespace {

class GainLaw final : public Law {
 public:
  explicit GainLaw(const Model& model) : gain_(model.response.gain) {}

  void step(const StepContext& context, Decision& decision) override {
    decision.offset = decision.expected.array() * (1 - gain_.inverse());
    decision.forecast = (gain_ - 1) * context.commands[0].array();
  }

  void reset() override {}
  bool forecasts() const override { return true; }

 private:
  Eigen::ArrayXd gain_;
};

/// A PI loop for each behavior on top of the feed-forward. Each measurement is compared with what was expected when it
/// was taken.
class PiLaw final : public Law {
 public:
  PiLaw(const Model& model, Eigen::Index memory, bool with_gain)
      : gains_(model.pi),
        drive_gain_(with_gain ? model.response.gain : Eigen::VectorXd::Ones(model.behaviors())),
        prompt_(with_gain),
        period_(1 / model.rate_hz),
        expected_(model.behaviors(), memory + 1),
        integral_(Eigen::VectorXd::Zero(model.behaviors())) {}

  void step(const StepContext& context, Decision& decision) override {
    // What made up for slip in one direction would add to it in the other.
    if (decision.expected[0] * expected_[0][0] <= 0) integral_[0] = 0;
    expected_.push() = decision.expected;
    const bool closed = context.measured != nullptr && !context.overridden && !decision.expected.isZero(0);
    if (!closed) integral_ *= std::exp(-period_ / kFadeSeconds);
    for (Eigen::Index axis = 0; axis < integral_.size(); ++axis) {
      double command = decision.expected[axis] / drive_gain_[axis];
      if (closed) {
        const double error = error_of(context, axis) / drive_gain_[axis];
        command -= gains_.proportional[axis] * error;
        // Against wind-up, the integral grows only as far as the command can follow.
        const double least = std::min(integral_[axis], command - context.bounds.ceiling()[axis]);
        const double most = std::max(integral_[axis], command - context.bounds.floor()[axis]);
        integral_[axis] = std::clamp(integral_[axis] + gains_.integral[axis] * period_ * error, least, most);
      }
      decision.offset[axis] = decision.expected[axis] - command + integral_[axis];
    }
  }

  void reset() override {
    expected_.clear();
    integral_.setZero();
  }

 private:
  double error_of(const StepContext& context, Eigen::Index axis) const {
    if (prompt_ && context.motion.is_prompt(axis)) return context.motion.value(axis) - expected_[1][axis];
    return (*context.measured)[axis] - expected_[context.measured_lag][axis];
  }

  PiGains gains_;
  Eigen::VectorXd drive_gain_;
  bool prompt_;
  double period_;
  Ring expected_;
  Eigen::VectorXd integral_;
};

}  // namespace

std::unique_ptr<Law> make_gain_law(const Model& model) {
  return std::make_unique<GainLaw>(model);
}

std::unique_ptr<Law> make_pi_law(const Model& model, Eigen::Index memory, bool with_gain) {
  return std::make_unique<PiLaw>(model, memory, with_gain);
}

}  // namespace terrain::control
