#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace terrain::recording {

/// Receive times in nanoseconds, with both ends.
struct TimeSpan {
  std::int64_t first = 0;
  std::int64_t last = 0;
  std::size_t rows = 0;
};

/// Gathers each topic's times into spans that lie months apart, as when a logger starts before its clock is set.
class TimeSpans {
 public:
  void add(const std::string& topic, std::int64_t time);

  /// For each topic with a few rows far from all its others, the span of those others.
  std::map<std::string, TimeSpan> spans_without_strays() const;
  /// A line that names two topics whose times have nothing in common; empty if there are none.
  std::string describe_split_clocks() const;

 private:
  std::map<std::string, std::map<std::int64_t, TimeSpan>> months_;  ///< by topic, then by time / 30 days
};

}  // namespace terrain::recording
