#include <Eigen/SVD>

#include "laws/added_offset_law.hpp"

namespace terrain::control {
namespace {

/// Eqs. 6 and 7 as the paper prints them, with pseudo-inverses.
class PrintedLaw final : public AddedOffsetLaw {
 public:
  explicit PrintedLaw(const Model& model) : AddedOffsetLaw(model), remainder_(model.behaviors()) {
    const Eigen::Index r = model.behaviors();
    for (Eigen::Index lag = 0; lag < model.history; ++lag) {
      const Eigen::JacobiSVD<Eigen::MatrixXd, Eigen::NoQRPreconditioner> svd(
          model.difference_weights.middleRows(lag * r, r).transpose(), Eigen::ComputeFullU | Eigen::ComputeFullV);
      Eigen::VectorXd inverted = Eigen::VectorXd::Zero(r);
      inverted.head(svd.rank()) = svd.singularValues().head(svd.rank()).cwiseInverse();
      inverses_.emplace_back(svd.matrixV().lazyProduct(inverted.asDiagonal() * svd.matrixU().transpose()));
    }
  }

 private:
  void correct(const StepContext& context, DifferenceFilter& feedback, Decision& decision) override {
    auto difference = feedback.push();
    if (context.measured != nullptr) difference = *context.measured - context.command_then();
    // Eq. 6: ṽ = Σ_k (U_kᵀ)⁻¹ (y_k − W_kᵀ x_k), with y_k the output of Eq. 7 at lag k, and y* at lag 0.
    for (Eigen::Index lag = 0; lag < std::ssize(inverses_); ++lag) {
      remainder_ = context.expected;
      if (lag > 0) remainder_ = context.commands[lag - 1];
      if (lag < context.policy.lags()) remainder_ -= context.policy.term(lag);
      decision.forecast += inverses_[lag].lazyProduct(remainder_);
    }
    feedback.add_output_to(decision.forecast);
    decision.offset = -decision.forecast;  // Eq. 7 adds what the controller subtracts
  }

  std::vector<Eigen::MatrixXd> inverses_;
  Eigen::VectorXd remainder_;
};

}  // namespace

std::unique_ptr<Law> make_printed_law(const Model& model, Eigen::Index /*memory*/) {
  return std::make_unique<PrintedLaw>(model);
}

}  // namespace terrain::control
