#include "time/cursor.hpp"

#include <cmath>

namespace terrain::ingest {

Cursor::Cursor(Series& series, double max_age, double bridge)
    : series_(series), max_age_(max_age), bridge_(bridge), values_(series.width(), kMissing) {}

void Cursor::load(std::size_t index, Row& row) {
  if (row.index == index) return;
  const std::span<const double> values = series_.read(series_.samples[index]);
  row.index = index;
  row.values.assign(values.begin(), values.end());
}

bool Cursor::move_to(Nanoseconds time) {
  const std::vector<Sample>& samples = series_.samples;
  while (next_ < samples.size() && samples[next_].time <= time + kTimeTolerance) ++next_;
  const Nanoseconds waited = next_ == 0 ? 0 : std::max<Nanoseconds>(0, time - samples[next_ - 1].time);
  age_ = next_ == 0 ? kMissing : features::to_seconds(waited);
  if (next_ == 0 || features::to_seconds(waited - kTimeTolerance) > max_age_) {
    std::fill(values_.begin(), values_.end(), kMissing);
    return false;
  }
  if (after_.index == next_ - 1) std::swap(before_, after_);
  load(next_ - 1, before_);
  values_ = before_.values;
  if (next_ == samples.size() || waited <= kTimeTolerance) return true;
  const double interval = features::to_seconds(samples[next_].time - samples[next_ - 1].time);
  if (interval > bridge_) return true;
  load(next_, after_);
  for (std::size_t column = 0; column < values_.size(); ++column) {
    const double change = after_.values[column] - values_[column];
    if (std::isfinite(change)) values_[column] += age_ / interval * change;
  }
  return true;
}

}  // namespace terrain::ingest
