#include <Eigen/SVD>

#include "lagged_commands.hpp"
#include "law.hpp"

namespace terrain::control {
namespace {

/// Uᵀe over a running history of differences.
class DifferenceFilter {
 public:
  explicit DifferenceFilter(const Model& model)
      : weights_(model.difference_weights), history_(model.behaviors(), model.history) {}

  /// Storage for the newest difference, zeroed: without a measurement, the feedback fades out over c frames.
  auto push() {
    history_.push().setZero();
    return history_[0];
  }

  void add_output_to(Eigen::VectorXd& sum) const {
    const Eigen::Index r = weights_.cols();
    for (Eigen::Index row = 0; row < weights_.rows(); ++row)
      sum += history_[row / r][row % r] * weights_.row(row).transpose();
  }

  void reset() { history_.clear(); }

 private:
  RowMatrix weights_;
  Ring history_;
};

/// ṽ is the difference that the drive's gain on this ground gives to the command: (gain − 1) · command, once the lag
/// has passed. Then command = y* − ṽ − Uᵀ(e − past ṽ) is solved for the command.
class ConsistentLaw final : public Law {
 public:
  ConsistentLaw(const Model& model, Eigen::Index memory)
      : feedback_(model),
        lagged_(model.response.lag, model.response.dead_time, model.rate_hz, memory),
        horizon_(forecast_frames(model.rate_hz)) {}

  void step(const StepContext& context, Decision& decision) override {
    const auto gain = [&](Eigen::Index lag, Eigen::Index axis) {
      return std::clamp(1 + context.forecasts[lag][axis], kLeastGain, kMostGain);
    };
    lagged_.push(context.commands[0]);
    auto surprise = feedback_.push();
    for (Eigen::Index axis = 0; context.measured != nullptr && axis < surprise.size(); ++axis) {
      surprise[axis] =
          (*context.measured)[axis] - gain(context.measured_lag, axis) * lagged_.measured(axis, context.measured_lag);
    }
    feedback_.add_output_to(decision.forecast);
    for (Eigen::Index axis = 0; axis < surprise.size(); ++axis) {
      const double last = context.commands[0][axis];
      const double expected = decision.expected[axis];
      decision.offset[axis] = expected - (expected - decision.forecast[axis]) / gain(0, axis);
      decision.forecast[axis] += gain(0, axis) * lagged_.coming(axis, last, horizon_) - last;
    }
  }

  void reset() override {
    feedback_.reset();
    lagged_.clear();
  }
  bool forecasts() const override { return true; }

 private:
  DifferenceFilter feedback_;
  LaggedCommands lagged_;
  int horizon_;
};

/// For models of format 1, whose ṽ is the difference itself. That holds for the speed of the training runs, so it is
/// scaled down below half that speed, and mirrored in the other direction.
class AddedSlipLaw final : public Law {
 public:
  explicit AddedSlipLaw(const Model& model)
      : feedback_(model),
        usual_speed_(
            std::copysign(model.policy.intercept[0] / 2, model.lowest_behavior[0] + model.highest_behavior[0])) {}

  void step(const StepContext& context, Decision& decision) override {
    auto surprise = feedback_.push();
    if (context.measured != nullptr) {
      surprise = *context.measured - context.command_then() - context.forecasts[context.measured_lag];
      // Where the robot is driven by another, as in replay, the forecast stands as it was fitted.
      if (!context.overridden) surprise[0] += (1 - share(context.command_then()[0])) * context.forecasts[0][0];
    }
    decision.forecast = context.forecasts[0];
    feedback_.add_output_to(decision.forecast);
    decision.offset = decision.forecast;
    decision.offset[0] -= (1 - share(decision.expected[0])) * context.forecasts[0][0];
  }

  void reset() override { feedback_.reset(); }
  bool forecasts() const override { return true; }

 private:
  double share(double speed) const { return usual_speed_ == 0 ? 1 : std::clamp(speed / usual_speed_, -1.0, 1.0); }

  DifferenceFilter feedback_;
  double usual_speed_;
};

class PrintedLaw final : public Law {
 public:
  explicit PrintedLaw(const Model& model) : feedback_(model), remainder_(model.behaviors()) {
    const Eigen::Index r = model.behaviors();
    for (Eigen::Index lag = 0; lag < model.history; ++lag) {
      const Eigen::JacobiSVD<Eigen::MatrixXd, Eigen::NoQRPreconditioner> svd(
          model.difference_weights.middleRows(lag * r, r).transpose(), Eigen::ComputeFullU | Eigen::ComputeFullV);
      Eigen::VectorXd inverted = Eigen::VectorXd::Zero(r);
      inverted.head(svd.rank()) = svd.singularValues().head(svd.rank()).cwiseInverse();
      inverses_.emplace_back(svd.matrixV().lazyProduct(inverted.asDiagonal() * svd.matrixU().transpose()));
    }
  }

  void step(const StepContext& context, Decision& decision) override {
    auto difference = feedback_.push();
    if (context.measured != nullptr) difference = *context.measured - context.command_then();
    // Eq. 6: ṽ = Σ_k (U_kᵀ)⁻¹ (y_k − W_kᵀ x_k), with y_k the output of Eq. 7 at lag k, and y* at lag 0.
    for (Eigen::Index lag = 0; lag < std::ssize(inverses_); ++lag) {
      remainder_ = decision.expected;
      if (lag > 0) remainder_ = context.commands[lag - 1];
      if (lag < context.policy.lags()) remainder_ -= context.policy.term(lag);
      decision.forecast += inverses_[lag].lazyProduct(remainder_);
    }
    feedback_.add_output_to(decision.forecast);
    decision.offset = -decision.forecast;  // Eq. 7 adds what the controller subtracts
  }

  void reset() override { feedback_.reset(); }
  bool forecasts() const override { return true; }

 private:
  DifferenceFilter feedback_;
  std::vector<Eigen::MatrixXd> inverses_;
  Eigen::VectorXd remainder_;
};

}  // namespace

std::unique_ptr<Law> make_consistent_law(const Model& model, Eigen::Index memory) {
  if (model.forecast_kind == ForecastKind::kDifference) return std::make_unique<AddedSlipLaw>(model);
  return std::make_unique<ConsistentLaw>(model, memory);
}

std::unique_ptr<Law> make_printed_law(const Model& model) {
  return std::make_unique<PrintedLaw>(model);
}

}  // namespace terrain::control
