#pragma once

#include <optional>
#include <string>
#include <vector>

#include "stamp_clock.hpp"
#include "terrain/control/cadence.hpp"
#include "terrain/streams/transforms.hpp"

namespace terrain::live {

/// Ages each TF link that is not static, by its stamps and against its own period.
class TransformAges {
 public:
  /// The transforms must outlive it.
  TransformAges(const streams::Transforms& transforms, streams::ClockChoice clock)
      : transforms_(transforms), clock_(clock) {}

  /// Takes the links that a message has set.
  void hear(const std::vector<std::size_t>& links, features::Nanoseconds receipt);
  /// Moves what it remembers with a clock that was set.
  void shift(features::Nanoseconds step);

  /// Words for the first link between two frames that has ceased, if one has.
  std::optional<std::string> ceased(const std::string& frame, const std::string& target,
                                    features::Nanoseconds now) const;

 private:
  struct Age {
    StampClock clock;
    std::optional<features::Nanoseconds> time{};
    control::Cadence cadence{};
  };

  const streams::Transforms& transforms_;
  streams::ClockChoice clock_;
  std::vector<Age> ages_;  ///< as the links are numbered
};

}  // namespace terrain::live
