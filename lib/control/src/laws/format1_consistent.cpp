#include "laws/added_offset_law.hpp"

namespace terrain::control {
namespace {

/// For models of format 1, whose ṽ is the difference itself. That holds for the speed of the training runs, so it is
/// scaled down below half that speed, and mirrored in the other direction.
class AddedSlipLaw final : public AddedOffsetLaw {
 public:
  explicit AddedSlipLaw(const Model& model)
      : AddedOffsetLaw(model),
        usual_speed_(
            std::copysign(model.policy.intercept[0] / 2, model.lowest_behavior[0] + model.highest_behavior[0])) {}

 private:
  void correct(const StepContext& context, DifferenceFilter& feedback, Decision& decision) override {
    auto innovation = feedback.push();
    if (context.measured != nullptr) {
      innovation = *context.measured - context.command_then() - context.forecasts[context.measured_lag];
      // Where the robot is driven by another, as in replay, the forecast stands as it was fitted.
      if (!context.overridden) innovation[0] += (1 - share(context.command_then()[0])) * context.forecasts[0][0];
    }
    decision.forecast = context.forecasts[0];
    feedback.add_output_to(decision.forecast);
    decision.offset = decision.forecast;
    decision.offset[0] -= (1 - share(context.expected[0])) * context.forecasts[0][0];
  }

  double share(double speed) const { return usual_speed_ == 0 ? 1 : std::clamp(speed / usual_speed_, -1.0, 1.0); }

  double usual_speed_;
};

}  // namespace

std::unique_ptr<Law> make_format1_consistent_law(const Model& model, Eigen::Index /*memory*/) {
  return std::make_unique<AddedSlipLaw>(model);
}

}  // namespace terrain::control
