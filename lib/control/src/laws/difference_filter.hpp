#pragma once

#include "ring.hpp"
#include "terrain/control/model.hpp"

namespace terrain::control {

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

}  // namespace terrain::control
