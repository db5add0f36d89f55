#pragma once

#include <span>
#include <vector>

#include "ring.hpp"
#include "terrain/control/controller.hpp"

namespace terrain::control {

/// The most lags that any modality has, at least 1.
Eigen::Index lag_count(const LaggedMap& map);

/// Runs a LaggedMap frame by frame. Each frame is multiplied once by the weights of all lags, and only those
/// c·r products are kept.
class LaggedFilter {
 public:
  LaggedFilter(const LaggedMap& map, const std::vector<InputBlock>& inputs, Eigen::Index outputs);

  /// Advances by one frame. The first usable frame fills the whole history. An unusable one (a feature with a weight
  /// is not finite) counts as a repeat of the last, and gives false.
  bool push(std::span<const float> frame);
  void reset();

  const Eigen::VectorXd& output() const { return output_; }
  const Eigen::VectorXd& intercept() const { return intercept_; }
  /// The newest frame times the weights of each lag: lags·r values.
  auto products() const { return products_[0]; }
  Eigen::Index lags() const { return lags_; }
  /// W_lagᵀ x(t − lag).
  auto term(Eigen::Index lag) const { return products_[lag].segment(lag * output_.size(), output_.size()); }

 private:
  struct Block {
    Eigen::Index offset;
    Eigen::VectorXd mean;
    Eigen::VectorXd centred;
    RowMatrix weights;  ///< lags·r × q, divided by the features' scales
  };

  Eigen::Index lags_;
  std::vector<Block> blocks_;
  Eigen::VectorXd intercept_;
  Eigen::VectorXd newest_;
  Ring products_;
  Eigen::VectorXd output_;
  bool started_ = false;
};

}  // namespace terrain::control
