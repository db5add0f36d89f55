#include "time/backlogs.hpp"

namespace terrain::ingest {

bool is_queued(const Sample& sample, const Sample& next) {
  const double stamped = features::to_seconds(next.stamp - sample.stamp);
  return stamped > 0 && stamped < 1 && features::to_seconds(next.time - sample.time) < stamped / 50;
}

std::vector<Sample> without_backlogs(const std::vector<Sample>& stamped) {
  std::vector<Sample> prompt;
  for (std::size_t index = 0; index < stamped.size(); ++index) {
    if (index + 1 == stamped.size() || !is_queued(stamped[index], stamped[index + 1])) prompt.push_back(stamped[index]);
  }
  return 2 * prompt.size() > stamped.size() ? prompt : stamped;
}

std::vector<TimeSpan> find_backlogs(const std::vector<Sample>& samples) {
  std::vector<TimeSpan> spans;
  if (samples.size() < 2) return spans;
  const double period = std::min(
      0.1, features::to_seconds(samples.back().time - samples.front().time) / static_cast<double>(samples.size() - 1));
  for (std::size_t first = 0, end = 1; first < samples.size(); first = end++) {
    while (end < samples.size() && features::to_seconds(samples[end].time - samples[end - 1].time) < period / 20) ++end;
    const Nanoseconds silent_from = first == 0 ? std::numeric_limits<Nanoseconds>::min() : samples[first - 1].time;
    const bool after_silence = first == 0 || features::to_seconds(samples[first].time - silent_from) > 0.3;
    if (end - first >= 4 && after_silence && static_cast<double>(end - first) * period > 0.3) {
      spans.push_back({silent_from, samples[end - 1].time});
    }
  }
  return spans;
}

}  // namespace terrain::ingest
