#pragma once

#include <optional>

#include "terrain/streams/config.hpp"

namespace terrain::live {

/// Times the messages of one topic on the node's clock, as they come. Stamps that share that clock are believed, so
/// late data looks late. Stamps on another clock, such as the time since power-on, get the offset of the quickest.
class StampClock {
 public:
  explicit StampClock(streams::ClockChoice choice) : choice_(choice) {}

  /// `stamp` is 0 for a message without one.
  features::Nanoseconds time_of(features::Nanoseconds receipt, features::Nanoseconds stamp);

 private:
  streams::ClockChoice choice_;
  bool shared_ = false;
  std::optional<features::Nanoseconds> offset_;
  features::Nanoseconds last_stamp_ = 0;
};

}  // namespace terrain::live
