#include <Eigen/SVD>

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

class ConsistentLaw final : public Law {
 public:
  explicit ConsistentLaw(const Model& model) : feedback_(model) {}

  void step(const StepContext& context, Decision& decision) override {
    auto surprise = feedback_.push();
    if (context.measured != nullptr) {
      surprise = *context.measured - context.command_then() - context.forecasts[context.measured_lag];
    }
    decision.offset = context.forecasts[0];
    feedback_.add_output_to(decision.offset);
    decision.forecast = decision.offset;
  }

  void reset() override { feedback_.reset(); }
  bool forecasts() const override { return true; }

 private:
  DifferenceFilter feedback_;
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

std::unique_ptr<Law> make_consistent_law(const Model& model) {
  return std::make_unique<ConsistentLaw>(model);
}

std::unique_ptr<Law> make_printed_law(const Model& model) {
  return std::make_unique<PrintedLaw>(model);
}

}  // namespace terrain::control
