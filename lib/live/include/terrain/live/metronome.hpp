#pragma once

#include <cstdint>
#include <optional>

namespace terrain::live {

/// Says when a frame is due. Frames lie at whole multiples of the period, as in a dataset. Times are in nanoseconds.
class Metronome {
 public:
  explicit Metronome(double rate_hz) : rate_hz_(rate_hz) {}

  /// The time of the newest frame that has come since the last call. A clock that is set back starts the count anew.
  std::optional<std::int64_t> due(std::int64_t now);
  /// The time of the coming frame.
  std::int64_t next() const { return time_of(last_.value_or(0) + 1); }
  /// Frames that passed between two calls.
  std::int64_t missed() const { return missed_; }

 private:
  std::int64_t time_of(std::int64_t index) const;

  double rate_hz_;
  std::int64_t origin_ = 0;
  std::optional<std::int64_t> last_;
  std::int64_t missed_ = 0;
};

}  // namespace terrain::live
