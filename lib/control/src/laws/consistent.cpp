#include "laws/difference_filter.hpp"
#include "laws/lagged_commands.hpp"
#include "laws/law.hpp"

namespace terrain::control {
namespace {

/// ṽ is the difference that the drive's gain on this ground gives to the command: (gain − 1) · command, once the lag
/// has passed. Then command = y* − ṽ − Uᵀ(e − past ṽ) is solved for the command.
class ConsistentLaw final : public Law {
 public:
  ConsistentLaw(const Model& model, Eigen::Index memory)
      : feedback_(model),
        lagged_(model.response.lag, model.response.dead_time, model.rate_hz, memory),
        horizon_(forecast_frames(model.rate_hz)) {
    for (const double gain : model.response.gain) steady_.push_back({gain});
  }

  void step(const StepContext& context, Decision& decision) override {
    const auto gain = [&](Eigen::Index lag, Eigen::Index axis) {
      return std::clamp(1 + context.forecasts[lag][axis], kLeastGain, kMostGain);
    };
    lagged_.push(context.commands[0]);
    auto innovation = feedback_.push();
    for (Eigen::Index axis = 0; context.measured != nullptr && axis < innovation.size(); ++axis) {
      innovation[axis] =
          (*context.measured)[axis] - gain(context.measured_lag, axis) * lagged_.measured(axis, context.measured_lag);
    }
    feedback_.add_output_to(decision.forecast);
    for (Eigen::Index axis = 0; axis < innovation.size(); ++axis) {
      const double last = context.commands[0][axis];
      const double expected = context.expected[axis];
      decision.offset[axis] = expected - (expected - decision.forecast[axis]) / gain(0, axis);
      steady_[axis] = {gain(0, axis), -decision.forecast[axis] / gain(0, axis)};
      decision.forecast[axis] += gain(0, axis) * lagged_.coming(axis, last, horizon_) - last;
    }
  }

  void reset() override {
    feedback_.reset();
    lagged_.clear();
    for (SteadyState& state : steady_) state.bias = 0;
  }

  SteadyState steady(Eigen::Index axis) const override { return steady_[axis]; }

 private:
  DifferenceFilter feedback_;
  LaggedCommands lagged_;
  int horizon_;
  std::vector<SteadyState> steady_;
};

}  // namespace

std::unique_ptr<Law> make_consistent_law(const Model& model, Eigen::Index memory) {
  return std::make_unique<ConsistentLaw>(model, memory);
}

}  // namespace terrain::control
