#pragma once

#include "reading/series.hpp"

// What the stamps of one topic show. Samples are in order of receipt here.

namespace terrain::ingest {

using Samples = std::vector<Sample>;

inline constexpr Nanoseconds kSecond = 1'000'000'000;
/// On a shared clock, receipt follows the stamp by no less and no more than these at best.
inline constexpr Nanoseconds kLeastLatency = -kSecond / 50;
inline constexpr Nanoseconds kMostLatency = kSecond;
/// And by no more than this for long, as when SLAM falls behind.
inline constexpr Nanoseconds kMostBacklog = 10 * kSecond;
/// Two clocks that keep their offset this well run at one rate.
inline constexpr Nanoseconds kSteadyOffset = kSecond / 4;

/// Those that have a stamp.
Samples stamped_of(const Samples& samples);

/// Why the stamps cannot time the samples, or nothing.
std::optional<std::string> stamp_fault(const Samples& samples, const Samples& stamped);

/// The samples if their stamps run smoothly, if need be without the lone wild ones that lie outside their neighbours.
std::optional<Samples> smooth_samples(const Samples& stamped);

/// Receipt minus stamp.
struct Lags {
  Nanoseconds median = 0;
  Nanoseconds low = 0;  ///< what the quickest messages have
  // Of the low lags of successive stretches of time:
  Nanoseconds lowest = 0;
  Nanoseconds usual = 0;  ///< most are below this, whatever the recorder's stalls
  Nanoseconds highest = 0;
  Nanoseconds growth = 0;  ///< from the first to the last

  explicit Lags(const Samples& stamped);

  bool on_one_clock() const { return lowest >= kLeastLatency && lowest <= kMostLatency && highest <= kMostBacklog; }
  bool steady() const { return highest - lowest <= kSteadyOffset; }
};

}  // namespace terrain::ingest
