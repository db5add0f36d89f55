#include "time/stamps.hpp"

namespace terrain::ingest {
namespace {

using features::to_seconds;

/// Whether the stamps neither go back nor leap ahead of the receive times, as they do when a clock is set.
bool runs_smoothly(const Samples& stamped) {
  if (stamped.size() < 2) return false;
  std::vector<Nanoseconds> steps;
  for (std::size_t index = 1; index < stamped.size(); ++index) {
    steps.push_back(stamped[index].stamp - stamped[index - 1].stamp);
  }
  const double step = to_seconds(quantile(steps, 0.75));
  const double receipt_step =
      to_seconds(stamped.back().time - stamped.front().time) / static_cast<double>(steps.size());
  const double rate = receipt_step > 0 ? std::max(1.0, step / receipt_step) : 1;
  for (std::size_t index = 0; index < steps.size(); ++index) {
    const double waited = to_seconds(stamped[index + 1].time - stamped[index].time);
    const double slack = std::max(0.5, 3 * step);
    if (to_seconds(steps[index]) < -slack || to_seconds(steps[index]) > slack + 3 * rate * waited) return false;
  }
  return stamped.back().stamp > stamped.front().stamp;
}

}  // namespace

Samples stamped_of(const Samples& samples) {
  Samples stamped = samples;
  // A stamp of 0 is "none", unless simulated time starts there.
  const bool starts_at_zero = samples.size() > 1 && samples[1].stamp > 0 && samples[1].stamp <= kSecond;
  stamped.erase(std::remove_if(stamped.begin() + (starts_at_zero && samples[0].stamp == 0 ? 1 : 0), stamped.end(),
                               [](const Sample& sample) { return sample.stamp <= 0; }),
                stamped.end());
  return stamped;
}

std::optional<std::string> stamp_fault(const Samples& samples, const Samples& stamped) {
  if (2 * stamped.size() <= samples.size()) return "no stamps";
  std::size_t repeats = 0;
  std::size_t conflicts = 0;
  for (std::size_t index = 1; index < stamped.size(); ++index) {
    if (stamped[index].stamp != stamped[index - 1].stamp) continue;
    ++repeats;
    conflicts += stamped[index].repeats_values ? 0 : 1;
  }
  // A message sent twice is no fault, but new values under an old stamp are.
  if (5 * conflicts > stamped.size() || 10 * repeats > 8 * stamped.size()) return "stamps repeat";
  return std::nullopt;
}

std::optional<Samples> smooth_samples(const Samples& stamped) {
  if (runs_smoothly(stamped)) return stamped;
  Samples kept;
  for (std::size_t index = 0; index < stamped.size(); ++index) {
    const std::size_t before = index == 0 ? 0 : index - 1;
    const std::size_t after = std::min(index + 1, stamped.size() - 1);
    if (stamped[before].stamp <= stamped[index].stamp && stamped[index].stamp <= stamped[after].stamp) {
      kept.push_back(stamped[index]);
    }
  }
  return runs_smoothly(kept) ? std::optional(kept) : std::nullopt;
}

Lags::Lags(const Samples& stamped) {
  std::vector<Nanoseconds> all;
  std::vector<Nanoseconds> best;
  const std::size_t stretch = std::max<std::size_t>(5, stamped.size() / 20);
  for (const Sample& sample : stamped) {
    all.push_back(sample.time - sample.stamp);
    if (all.size() % stretch != 0 && !(best.empty() && all.size() == stamped.size())) continue;
    best.push_back(quantile(std::vector(all.end() - std::min(stretch, all.size()), all.end()), 0.25));
  }
  median = quantile(all, 0.5);
  low = quantile(std::move(all), 0.05);
  lowest = *std::min_element(best.begin(), best.end());
  usual = quantile(best, 0.7);
  highest = *std::max_element(best.begin(), best.end());
  growth = best.back() - best.front();
}

}  // namespace terrain::ingest
