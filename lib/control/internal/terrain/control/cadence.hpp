#pragma once

#include <algorithm>
#include <array>
#include <functional>

namespace terrain::control {

/// Learns how often something comes, to tell when it has ceased.
class Cadence {
 public:
  /// Takes the seconds from one to the next.
  void add(double gap) {
    std::shift_right(gaps_.begin(), gaps_.end(), 1);
    gaps_[0] = gap;
    count_ = std::min(count_ + 1, gaps_.size());
  }

  bool known() const { return count_ >= kLeastGaps; }

  /// The median of the last few gaps, so that an outage does not count; the longest until it is known().
  double period() const {
    auto sorted = gaps_;
    std::ranges::sort(sorted, std::greater());
    return sorted[known() ? (count_ - 1) / 2 : 0];
  }

  /// The seconds of silence that mean an end: three periods, and at least `least`, or 3 s until it is known().
  double patience(double least) const { return std::max(3 * period(), known() ? least : 3); }

 private:
  static constexpr std::size_t kLeastGaps = 3;
  std::array<double, 5> gaps_{};  ///< newest first
  std::size_t count_ = 0;
};

/// The seconds of silence after which a periodic stop signal has ended: under 2 s wherever its period allows that.
inline double stop_patience(double period) {
  return std::clamp(3 * period, 1.0, std::max(1.8, 1.5 * period));
}

}  // namespace terrain::control
