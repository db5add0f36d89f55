#include "lagged_filter.hpp"

#include <algorithm>

namespace terrain::control {
namespace {

Eigen::Index lag_count(const ModalityWeights& modality) {
  return modality.weights.rows() / modality.mean.size();
}

}  // namespace

Eigen::Index lag_count(const LaggedMap& map) {
  Eigen::Index lags = 1;
  for (const ModalityWeights& modality : map.modalities) lags = std::max(lags, lag_count(modality));
  return lags;
}

LaggedFilter::LaggedFilter(const LaggedMap& map, const std::vector<InputBlock>& inputs, Eigen::Index outputs)
    : lags_(lag_count(map)),
      intercept_(map.intercept.size() > 0 ? map.intercept : Eigen::VectorXd::Zero(outputs)),
      newest_(lags_ * outputs),
      products_(lags_ * outputs, lags_),
      output_(intercept_) {
  for (const ModalityWeights& modality : map.modalities) {
    if (modality.weights.isZero(0)) continue;
    const InputBlock& input = *std::ranges::find(inputs, modality.name, &InputBlock::name);
    RowMatrix weights(lag_count(modality) * outputs, input.width);
    for (Eigen::Index lag = 0; lag < lag_count(modality); ++lag) {
      const auto of_lag = modality.weights.middleRows(lag * input.width, input.width);
      weights.middleRows(lag * outputs, outputs) = (of_lag.array().colwise() / modality.scale.array()).transpose();
    }
    blocks_.push_back({input.offset, modality.mean, Eigen::VectorXd(input.width), std::move(weights)});
  }
}

bool LaggedFilter::push(std::span<const float> frame) {
  newest_.setZero();
  for (Block& block : blocks_) {
    block.centred = Eigen::VectorXf::Map(frame.data() + block.offset, block.mean.size()).cast<double>() - block.mean;
    newest_.head(block.weights.rows()).noalias() += block.weights * block.centred;
  }
  const bool usable = newest_.allFinite();
  if (!usable) newest_ = products_[0];
  if (usable && !started_) products_.fill(newest_);
  started_ = started_ || usable;
  products_.push() = newest_;
  output_ = intercept_;
  for (Eigen::Index lag = 0; lag < lags_; ++lag) output_ += term(lag);
  return usable;
}

void LaggedFilter::reset() {
  products_.clear();
  output_ = intercept_;
  started_ = false;
}

}  // namespace terrain::control
