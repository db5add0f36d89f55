#pragma once

#include <algorithm>
#include <cstdint>
#include <fstream>
#include <limits>
#include <span>
#include <vector>

#include "stage.hpp"

namespace terrain::ingest {

struct Sample {
  Nanoseconds time = 0;   ///< of receipt, until align_clocks() has put it on the run's clock
  Nanoseconds stamp = 0;  ///< 0 without one
  std::uint32_t row = 0;
  bool repeats_values = false;  ///< of the row that was stored before it
};

/// Timed rows of numbers. The rows wait in a nameless scratch file, so that only `samples` grows in memory.
class Series {
 public:
  enum class Precision { kDouble, kFloat };

  explicit Series(std::size_t width, Precision precision = Precision::kDouble);

  std::size_t width() const { return row_.size(); }

  /// Writes `values` and enters their place in `sample`.
  void store(std::span<const double> values, Sample& sample);
  void append(Nanoseconds time, std::span<const double> values);
  /// The values of a sample, valid until the next call of any kind. Fastest in the order of storing.
  std::span<const double> read(const Sample& sample);

  /// The median time from sample to sample, s; 0 for fewer than two.
  double period() const;
  /// The share of the time from `start` to `end` at which a sample is at most `max_age` seconds old.
  double coverage(double max_age, Nanoseconds start, Nanoseconds end) const;

  std::vector<Sample> samples;

 private:
  std::span<char> stored_bytes();

  std::fstream file_;
  std::vector<double> row_;
  std::vector<float> narrow_row_;  ///< empty for double precision
  std::uint32_t rows_ = 0;
  std::int64_t next_read_ = -1;  ///< the row at the file's position; −1 while writing
};

/// The value below which the share `fraction` of `values` lies. There must be some.
template <typename T>
T quantile(std::vector<T> values, double fraction) {
  const auto place = values.begin() + static_cast<std::ptrdiff_t>(fraction * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

bool all_finite(std::span<const double> values);

}  // namespace terrain::ingest
