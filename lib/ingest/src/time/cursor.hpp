#pragma once

#include <vector>

#include "reading/series.hpp"

namespace terrain::ingest {

/// A sample counts as come this much (ns) before its time, so that times rounded to microseconds give the same frames.
inline constexpr Nanoseconds kTimeTolerance = 1000;

/// Gives the values of a sorted series at rising times.
class Cursor {
 public:
  /// A sample is held for `max_age` seconds. Two that are at most `bridge` seconds apart are interpolated.
  Cursor(Series& series, double max_age, double bridge = 0);

  /// Returns whether there is a fresh sample; the values are NaN otherwise.
  bool move_to(Nanoseconds time);

  const std::vector<double>& values() const { return values_; }
  /// Seconds since the newest sample; NaN before the first.
  double age() const { return age_; }

 private:
  struct Row {
    std::size_t index = std::numeric_limits<std::size_t>::max();
    std::vector<double> values;
  };

  void load(std::size_t index, Row& row);

  Series& series_;
  double max_age_;
  double bridge_;
  std::size_t next_ = 0;  ///< the first sample that has not come
  Row before_;
  Row after_;
  std::vector<double> values_;
  double age_ = kMissing;
};

}  // namespace terrain::ingest
