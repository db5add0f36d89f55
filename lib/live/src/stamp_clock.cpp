#include "stamp_clock.hpp"

#include <algorithm>

namespace terrain::live {

features::Nanoseconds StampClock::time_of(features::Nanoseconds receipt, features::Nanoseconds stamp) {
  constexpr features::Nanoseconds kMostAhead = 250'000'000;    // a simulator's sensors run ahead of its /clock
  constexpr features::Nanoseconds kMostLate = 10'000'000'000;  // more is another clock, not a backlog
  constexpr features::Nanoseconds kLeap = 1'000'000'000;
  constexpr int kDrift = 1000;  // two clocks part by less than one part in this many

  if (choice_ == streams::ClockChoice::kReceive || stamp <= 0) return receipt;
  const features::Nanoseconds lag = receipt - stamp;
  // Stamps that leap are of a clock that was set. Otherwise one that is far ahead stays so, however late its messages.
  const features::Nanoseconds step = stamp - last_stamp_;
  const bool leaps = !offset_ || step < -kLeap || lag < *offset_ - kLeap;
  const bool agrees = lag >= -kMostAhead && lag <= kMostLate && (leaps || *offset_ > -kLeap);
  shared_ = shared_ || choice_ == streams::ClockChoice::kStamp || agrees;
  if (shared_) return lag < -kMostAhead ? receipt : stamp;

  // A frozen stamp keeps its time, and so grows stale.
  if (leaps) offset_ = lag;
  offset_ = std::min(lag, *offset_ + std::max<features::Nanoseconds>(0, step) / kDrift);
  last_stamp_ = stamp;
  return stamp + *offset_;
}

}  // namespace terrain::live
