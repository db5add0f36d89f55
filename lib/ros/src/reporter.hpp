#pragma once

#include <optional>

#include "terrain/base/log.hpp"
#include "terrain/live/pilot.hpp"
#include "topics.hpp"

namespace terrain::ros {

/// Tells of the node's state on /diagnostics, at each change and once a second, and logs each change and each new
/// warning.
class Reporter {
 public:
  Reporter(Node& node, bool shadow);

  /// Whether there is something to tell. `now` may be on any clock, if it is always the same.
  bool is_due(const live::Tick& tick, live::Nanoseconds now) const;
  void report(const live::Tick& tick, const live::Health& health, live::Nanoseconds now, live::Nanoseconds stamp);

 private:
  void log_new(const std::vector<std::string>& warnings);

  std::string name_;
  bool shadow_;
  Publisher publisher_;
  std::string told_;
  std::optional<live::Nanoseconds> told_at_;
  Stopwatch since_start_;
  std::vector<std::string> warned_;
};

}  // namespace terrain::ros
