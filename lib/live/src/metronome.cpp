#include "terrain/live/metronome.hpp"

#include <algorithm>
#include <cmath>

namespace terrain::live {

std::optional<std::int64_t> Metronome::due(std::int64_t now) {
  constexpr std::int64_t kRounding = 2000;  // ns by which a simulator's step may fall short of a frame
  if (!last_) origin_ = now - now % 1'000'000'000;
  const auto index = static_cast<std::int64_t>(std::floor((now + kRounding - origin_) / 1e9L * rate_hz_));
  if (index == last_) return std::nullopt;
  missed_ += std::max<std::int64_t>(0, index - last_.value_or(index) - 1);
  last_ = index;
  return time_of(index);
}

std::int64_t Metronome::time_of(std::int64_t index) const {
  return origin_ + std::llround(index * 1e9L / rate_hz_);
}

}  // namespace terrain::live
