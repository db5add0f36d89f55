#include <algorithm>
#include <cmath>

#include "law.hpp"

namespace terrain::control {
namespace {

/// A PI loop for each behavior on top of the policy's feed-forward. Each measurement is compared with what was
/// expected when it was taken.
class PiLaw final : public Law {
 public:
  PiLaw(const Model& model, Eigen::Index memory)
      : gains_(model.pi),
        period_(1 / model.rate_hz),
        expected_(model.behaviors(), memory + 1),
        integral_(Eigen::VectorXd::Zero(model.behaviors())) {}

  void step(const StepContext& context, Decision& decision) override {
    expected_.push() = decision.expected;
    if (context.measured == nullptr) {
      integral_ *= std::exp(-period_ / kFadeSeconds);
      decision.offset = integral_;
      return;
    }
    for (Eigen::Index axis = 0; axis < integral_.size(); ++axis) {
      const double error = (*context.measured)[axis] - expected_[context.measured_lag][axis];
      const double proportional = gains_.proportional[axis] * error;
      // Against wind-up, the integral grows only as far as the command can follow.
      const double room = decision.expected[axis] - proportional;
      const double least = std::min(integral_[axis], room - context.highest[axis]);
      const double most = std::max(integral_[axis], room - context.lowest[axis]);
      integral_[axis] = std::clamp(integral_[axis] + gains_.integral[axis] * period_ * error, least, most);
      decision.offset[axis] = proportional + integral_[axis];
    }
  }

  void reset() override {
    expected_.clear();
    integral_.setZero();
  }

 private:
  PiGains gains_;
  double period_;
  Ring expected_;
  Eigen::VectorXd integral_;
};

}  // namespace

std::unique_ptr<Law> make_pi_law(const Model& model, Eigen::Index memory) {
  return std::make_unique<PiLaw>(model, memory);
}

}  // namespace terrain::control
