#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "terrain/control/controller.hpp"

namespace terrain::control {

/// A time on any one clock.
using Nanoseconds = std::int64_t;

/// Holds the newest features of each modality while they are fresh. A modality is known by its index in inputs().
class FeatureStore {
 public:
  static constexpr double kDefaultMaxAge = 0.5;  ///< s

  /// `period` is the time between frames, or 0 if that is unknown.
  FeatureStore(std::vector<InputBlock> inputs, Nanoseconds period);

  const std::vector<InputBlock>& inputs() const { return inputs_; }
  std::optional<std::size_t> find(std::string_view modality) const;
  void set_max_age(std::size_t modality, double seconds) { slots_[modality].max_age = seconds; }

  /// Whether data of that time is no older than what is held.
  bool wants(std::size_t modality, Nanoseconds time) const {
    return !slots_[modality].time || time >= *slots_[modality].time;
  }
  /// Takes as many values as the modality is wide, if it wants them.
  template <typename Number>
  void put(std::size_t modality, Nanoseconds time, const Number* values) {
    if (!wants(modality, time)) return;
    const InputBlock& input = inputs_[modality];
    std::transform(values, values + input.width, held_.begin() + input.offset,
                   [](Number value) { return static_cast<float>(value); });
    slots_[modality].time = time;
    slots_[modality].is_new = true;
  }

  /// Call once a frame. NaN for what is missing or stale. Allocates nothing; valid until the next call.
  std::span<const float> frame(Nanoseconds now);
  void reset();

 private:
  struct Slot {
    std::optional<Nanoseconds> time;
    double max_age = kDefaultMaxAge;
    bool is_new = false;  ///< since the last frame
  };

  void follow_clock(Nanoseconds now);

  std::vector<InputBlock> inputs_;
  Nanoseconds period_;
  std::vector<Slot> slots_;
  std::vector<float> held_;
  std::vector<float> frame_;
  std::optional<Nanoseconds> last_now_;
};

}  // namespace terrain::control
