#include "laws/law.hpp"

namespace terrain::control {
namespace {

/// The expected behavior over the fitted gain.
class GainLaw final : public Law {
 public:
  explicit GainLaw(const Model& model) : gain_(model.response.gain) {}

  void step(const StepContext& context, Decision& decision) override {
    decision.offset = context.expected.array() * (1 - gain_.inverse());
    decision.forecast = (gain_ - 1) * context.commands[0].array();
  }

  void reset() override {}

  SteadyState steady(Eigen::Index axis) const override { return {gain_[axis]}; }

 private:
  Eigen::ArrayXd gain_;
};

}  // namespace

std::unique_ptr<Law> make_gain_law(const Model& model, Eigen::Index /*memory*/) {
  return std::make_unique<GainLaw>(model);
}

}  // namespace terrain::control
