#include "reference/policy.hpp"

#include <algorithm>
#include <map>
#include <stdexcept>

#include "terrain/control/drive_lag.hpp"
#include "terrain/control/vehicle.hpp"

namespace terrain::control {
namespace {

constexpr double kFarSpeedShare = 0.4;
constexpr double kSlowingSeconds = 0.3;

std::vector<InputBlock> lay_out_inputs(const Model& model) {
  std::map<std::string, Eigen::Index> widths;
  for (const LaggedMap* map : {&model.policy, &model.forecast}) {
    for (const ModalityWeights& modality : map->modalities) {
      if (widths.emplace(modality.name, modality.mean.size()).first->second != modality.mean.size()) {
        throw std::invalid_argument("the policy and the forecast disagree on the width of " + modality.name);
      }
    }
  }
  std::vector<InputBlock> inputs;
  Eigen::Index offset = 0;
  for (const auto& [name, width] : widths) {
    inputs.push_back({name, offset, width});
    offset += width;
  }
  return inputs;
}

}  // namespace

Policy::Policy(const Model& model, Eigen::Index memory, bool trusting)
    : inputs_(lay_out_inputs(model)),
      features_(model, inputs_, memory, trusting),
      behavior_(model.policy, inputs_, model.behaviors()),
      forecast_(model.forecast, inputs_, model.behaviors()),
      pace_(model, inputs_),
      period_(1 / model.rate_hz) {}

Reason Policy::see(std::span<const float> frame, bool driving, bool moving) {
  features_.push(frame, moving);
  if (features_.fault() != Reason::kNone) return features_.fault();
  const bool behavior_is_finite = behavior_.push(features_.frame());
  if (!forecast_.push(features_.frame()) || !behavior_is_finite) return Reason::kNotFinite;
  trust_ = std::clamp(2 - features_.novelty(), 0.0, 1.0);
  pace_.push(features_.frame(), behavior_.output()[kSpeed], trust_ == 1);
  const double share = features_.novelty() > FeatureWatch::kFar ? kFarSpeedShare : 1;
  speed_share_ = driving ? share + lag_keep(kSlowingSeconds, period_) * (speed_share_ - share) : share;
  if (speed_share_ > 0.999) speed_share_ = 1;
  return Reason::kNone;
}

void Policy::give(Reference& reference) const {
  reference.now = speed_share_ * behavior_.output();
  reference.now[kSpeed] = speed_share_ * pace_.speed();
}

void Policy::restart() {
  behavior_.reset();
  forecast_.reset();
  pace_.reset();
}

void Policy::reset() {
  restart();
  features_.reset();
}

}  // namespace terrain::control
