#include "reading/series.hpp"

#include <cmath>

#include "terrain/base/error.hpp"
#include "terrain/base/files.hpp"

namespace terrain::ingest {
namespace {

void check_scratch(const std::fstream& file) {
  if (!file) throw Error("scratch space", "it cannot be written or read", "set TMPDIR to a folder with free space");
}

}  // namespace

Series::Series(std::size_t width, Precision precision)
    : row_(width, kMissing), narrow_row_(precision == Precision::kFloat ? width : 0) {
  const ScratchFolder folder;  // gone at once, while the open file lives on: not even a crash leaves it behind
  file_.open(folder / "rows", std::ios::in | std::ios::out | std::ios::trunc | std::ios::binary);
  check_scratch(file_);
}

std::span<char> Series::stored_bytes() {
  if (narrow_row_.empty()) return {reinterpret_cast<char*>(row_.data()), row_.size() * sizeof(double)};
  return {reinterpret_cast<char*>(narrow_row_.data()), narrow_row_.size() * sizeof(float)};
}

void Series::store(std::span<const double> values, Sample& sample) {
  sample.repeats_values = std::equal(values.begin(), values.end(), row_.begin(), [](double now, double before) {
    return now == before || (std::isnan(now) && std::isnan(before));
  });
  sample.row = rows_++;
  std::copy(values.begin(), values.end(), row_.begin());
  std::copy_n(values.begin(), narrow_row_.size(), narrow_row_.begin());
  if (next_read_ >= 0) file_.seekp(0, std::ios::end);
  next_read_ = -1;
  file_.write(stored_bytes().data(), std::ssize(stored_bytes()));
  check_scratch(file_);
}

void Series::append(Nanoseconds time, std::span<const double> values) {
  store(values, samples.emplace_back(Sample{.time = time}));
}

std::span<const double> Series::read(const Sample& sample) {
  const std::span<char> bytes = stored_bytes();
  if (next_read_ != sample.row) file_.seekg(sample.row * std::ssize(bytes));
  file_.read(bytes.data(), std::ssize(bytes));
  check_scratch(file_);
  next_read_ = sample.row + std::int64_t{1};
  std::copy(narrow_row_.begin(), narrow_row_.end(), row_.begin());
  return row_;
}

double Series::period() const {
  std::vector<Nanoseconds> steps;
  for (std::size_t index = 1; index < samples.size(); ++index) {
    steps.push_back(samples[index].time - samples[index - 1].time);
  }
  return steps.empty() ? 0 : features::to_seconds(quantile(std::move(steps), 0.5));
}

double Series::coverage(double max_age, Nanoseconds start, Nanoseconds end) const {
  Nanoseconds covered = 0;
  Nanoseconds reached = start;
  for (const Sample& sample : samples) {
    const Nanoseconds until = std::min<Nanoseconds>(end, sample.time + std::llround(max_age * 1e9));
    covered += std::max<Nanoseconds>(0, until - std::max(reached, sample.time));
    reached = std::max(reached, until);
  }
  return end > start ? static_cast<double>(covered) / static_cast<double>(end - start) : 1;
}

bool all_finite(std::span<const double> values) {
  return std::all_of(values.begin(), values.end(), [](double value) { return std::isfinite(value); });
}

}  // namespace terrain::ingest
