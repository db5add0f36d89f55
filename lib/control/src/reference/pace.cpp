#include "reference/pace.hpp"

#include <algorithm>
#include <cmath>

#include "terrain/control/drive_lag.hpp"
#include "terrain/control/modality_kinds.hpp"

namespace terrain::control {
namespace {

constexpr double kFallSeconds = 0.2;
constexpr double kRiseSeconds = 2;

LaggedMap own_motion_part(LaggedMap policy) {
  std::erase_if(policy.modalities, [](const ModalityWeights& modality) { return !senses_own_motion(modality.name); });
  policy.intercept.setZero();
  return policy;
}

}  // namespace

Pace::Pace(const Model& model, const std::vector<InputBlock>& inputs)
    : own_motion_(own_motion_part(model.policy), inputs, model.behaviors()),
      period_(1 / model.rate_hz),
      fastest_(model.highest_behavior[0]),
      mean_(model.policy.intercept[0]) {
  reset();
}

void Pace::push(std::span<const float> frame, double speed, bool familiar) {
  own_motion_.push(frame);
  if (familiar) familiar_ = std::abs(speed);
  speed_ = std::clamp(speed, -familiar_, familiar_);
  const double wanted = std::min({speed_, speed - std::max(0.0, own_motion_.output()[0]), fastest_});
  if (wanted == 0) {
    route_speed_ = driven_for_ = 0;
    return;
  }
  // At the start it is the mean of the frames so far, which is all that is known.
  driven_for_ += period_;
  const double keep = lag_keep(wanted < route_speed_ ? kFallSeconds : kRiseSeconds, period_);
  route_speed_ = std::max(0.0, std::lerp(wanted, route_speed_, std::min(keep, 1 - period_ / driven_for_)));
}

void Pace::reset() {
  own_motion_.reset();
  familiar_ = std::abs(mean_);
  speed_ = route_speed_ = driven_for_ = 0;
}

}  // namespace terrain::control
