#include "terrain/control/feature_store.hpp"

#include <cmath>

namespace terrain::control {

FeatureStore::FeatureStore(std::vector<InputBlock> inputs, Nanoseconds period)
    : inputs_(std::move(inputs)), period_(period), slots_(inputs_.size()) {
  for (const InputBlock& input : inputs_) held_.resize(std::max<std::size_t>(held_.size(), input.offset + input.width));
  frame_ = held_;
}

std::optional<std::size_t> FeatureStore::find(std::string_view modality) const {
  const auto found = std::ranges::find(inputs_, modality, &InputBlock::name);
  return found == inputs_.end() ? std::nullopt : std::optional<std::size_t>(found - inputs_.begin());
}

/// Keeps the held times in the past of `now`, whatever the clocks do, so that all data ages and none blocks later data.
void FeatureStore::follow_clock(Nanoseconds now) {
  // A clock that steps back or stands still takes the held times with it, and they age by a frame.
  const Nanoseconds shift = last_now_ && now <= *last_now_ ? now - *last_now_ - period_ : 0;
  last_now_ = now;
  for (Slot& slot : slots_) {
    if (!slot.time) continue;
    if (!slot.is_new) *slot.time += shift;
    slot.is_new = false;
    if (static_cast<double>(*slot.time - now) / 1e9 > std::max(slot.max_age, kDefaultMaxAge)) {
      slot.time.reset();
    } else {
      slot.time = std::min(*slot.time, now);
    }
  }
}

std::span<const float> FeatureStore::frame(Nanoseconds now) {
  follow_clock(now);
  for (std::size_t index = 0; index < slots_.size(); ++index) {
    const Slot& slot = slots_[index];
    const InputBlock& input = inputs_[index];
    if (slot.time && static_cast<double>(now - *slot.time) / 1e9 <= slot.max_age) {
      std::copy_n(held_.begin() + input.offset, input.width, frame_.begin() + input.offset);
    } else {
      std::fill_n(frame_.begin() + input.offset, input.width, NAN);
    }
  }
  return frame_;
}

void FeatureStore::reset() {
  for (Slot& slot : slots_) slot.time.reset();
  last_now_.reset();
}

}  // namespace terrain::control
