#pragma once

#include "guard/feature_watch.hpp"
#include "lagged_filter.hpp"
#include "reference/pace.hpp"
#include "reference/reference.hpp"

namespace terrain::control {

/// What the model makes of the features: W's behavior, the forecast of slip, and how far either can be trusted.
class Policy {
 public:
  /// `memory` is the greatest age of features, in frames.
  Policy(const Model& model, Eigen::Index memory, bool trusting);

  const std::vector<InputBlock>& inputs() const { return inputs_; }
  const FeatureWatch& features() const { return features_; }

  /// Takes in a frame, and gives the reason if there is none to use. While it is `driving`, the speed changes gently.
  /// `moving` is as for FeatureWatch.
  Reason see(std::span<const float> frame, bool driving, bool moving);
  /// Makes W's behavior the reference.
  void give(Reference& reference) const;
  /// Forgets the past frames, after a gap.
  void restart();
  void reset();

  const LaggedFilter& behavior() const { return behavior_; }
  const LaggedFilter& forecast() const { return forecast_; }
  double route_speed() const { return pace_.route_speed(); }
  /// In the features: 1 on familiar ground, 0 from twice the usual distance.
  double trust() const { return trust_; }
  /// What is left of the expected behavior on ground far outside the training data.
  double speed_share() const { return speed_share_; }

 private:
  std::vector<InputBlock> inputs_;
  FeatureWatch features_;
  LaggedFilter behavior_;
  LaggedFilter forecast_;
  Pace pace_;
  double period_;
  double trust_ = 1;
  double speed_share_ = 1;
};

}  // namespace terrain::control
