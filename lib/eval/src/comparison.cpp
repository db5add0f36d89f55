#include "comparison.hpp"

#include <algorithm>
#include <cmath>

#include "statistics.hpp"

namespace terrain::eval {
namespace {

using TrialList = std::vector<const Trial*>;

/// A null metric stands for failure: 1 or 0.
std::optional<double> trial_value(const Trial& trial, const Metric* metric) {
  if (metric == nullptr) return trial.metrics.succeeded() ? 0 : 1;
  return trial.metrics.succeeded() && !trial.metrics.partial ? metric->of_trial(trial.metrics) : std::nullopt;
}

Stratum stratum_of(const TrialList& trials, const Metric* metric) {
  Stratum stratum;
  for (const Trial* trial : trials) {
    if (const auto value = trial_value(*trial, metric)) stratum.values[trial->replicate].push_back(*value);
  }
  return stratum;
}

std::vector<Stratum> weighted(std::vector<Stratum> strata, double total) {
  for (Stratum& stratum : strata) stratum.weight = total / static_cast<double>(strata.size());
  return strata;
}

int failures_among(const TrialList& trials) {
  return static_cast<int>(
      std::ranges::count_if(trials, [](const Trial* trial) { return !trial->metrics.succeeded(); }));
}

/// Where there are replicates, a rate's interval must also hold their spread.
Interval spanning_replicates(Interval interval, const std::vector<Stratum>& strata, bool replicated, double lowest) {
  const Interval spread = replicated ? weighted_mean(strata, true).interval.value_or(interval) : interval;
  return {std::max(lowest, std::min(interval.low, spread.low)), std::min(1.0, std::max(interval.high, spread.high))};
}

/// The trials of two methods on one terrain.
struct Rivals {
  const TrialList& method;
  const TrialList& baseline;

  bool are_paired() const {
    return std::ranges::equal(method, baseline, [](const Trial* one, const Trial* other) {
      return one->seed && one->seed == other->seed && one->replicate == other->replicate;
    });
  }
};

Interval paired_failure_interval(const std::vector<Rivals>& terrains) {
  int more = 0;
  int fewer = 0;
  int pairs = 0;
  for (const Rivals& rivals : terrains) {
    for (std::size_t trial = 0; trial < rivals.method.size(); ++trial, ++pairs) {
      const bool succeeded = rivals.method[trial]->metrics.succeeded();
      if (succeeded != rivals.baseline[trial]->metrics.succeeded()) ++(succeeded ? fewer : more);
    }
  }
  return paired_rate_interval(more, fewer, pairs);
}

/// Newcombe's, from the Wilson interval of each rate, around their mean `difference`.
Interval unpaired_failure_interval(const std::vector<Rivals>& terrains, double difference) {
  const auto margins = [](const TrialList& trials) {
    const Interval interval = wilson_interval(failures_among(trials), static_cast<int>(trials.size()));
    const double rate = failures_among(trials) / static_cast<double>(trials.size());
    return Interval{rate - interval.low, interval.high - rate};
  };
  Interval sum;
  for (const Rivals& rivals : terrains) {
    sum.low = std::hypot(sum.low, margins(rivals.method).low, margins(rivals.baseline).high);
    sum.high = std::hypot(sum.high, margins(rivals.method).high, margins(rivals.baseline).low);
  }
  const auto count = static_cast<double>(terrains.size());
  return {difference - sum.low / count, difference + sum.high / count};
}

}  // namespace

TrialIndex::TrialIndex(const std::vector<Trial>& trials)
    : replicated_(std::ranges::any_of(trials, [](const Trial& trial) { return trial.replicate != 1; })) {
  for (const Trial& trial : trials) cells_[{trial.terrain, trial.method}].push_back(&trial);
  for (auto& cell : cells_) {
    std::ranges::sort(cell.second, {},
                      [](const Trial* trial) { return std::tuple(trial->replicate, trial->seed, trial); });
  }
}

const TrialIndex::Trials& TrialIndex::trials_of(const std::string& terrain, const std::string& method) const {
  static const Trials none;
  const auto found = cells_.find({terrain, method});
  return found == cells_.end() ? none : found->second;
}

bool TrialIndex::has_success(const std::string& terrain, const std::string& method) const {
  return !stratum_of(trials_of(terrain, method), &kTraversalTime).values.empty();
}

TrialRow TrialIndex::row(const std::string& method, const Terrains& terrains, const Terrains& averaged) const {
  TrialRow row;
  row.method = method;
  row.terrains = static_cast<int>(averaged.size());
  Trials all;
  for (const std::string& terrain : terrains) std::ranges::copy(trials_of(terrain, method), back_inserter(all));
  if (all.empty()) return row;
  row.trials = static_cast<int>(all.size());
  row.failures = failures_among(all);
  row.failure_rate_interval =
      spanning_replicates(wilson_interval(row.failures, row.trials), {stratum_of(all, nullptr)}, replicated_, 0);
  for (const Metric& metric : kMetrics) {
    std::vector<Stratum> strata;
    for (const std::string& terrain : averaged) strata.push_back(stratum_of(trials_of(terrain, method), &metric));
    const bool complete = std::ranges::none_of(strata, [](const Stratum& stratum) { return stratum.values.empty(); });
    if (complete && !strata.empty()) row.*metric.estimate = weighted_mean(weighted(strata, 1), replicated_);
  }
  return row;
}

std::optional<Difference> TrialIndex::difference(const std::string& method, const std::string& baseline,
                                                 const Terrains& terrains, const Metric* metric) const {
  std::vector<Rivals> shared;
  for (const std::string& terrain : terrains) {
    const Rivals rivals{trials_of(terrain, method), trials_of(terrain, baseline)};
    if (!rivals.method.empty() && !rivals.baseline.empty()) shared.push_back(rivals);
  }
  const bool paired = std::ranges::all_of(shared, &Rivals::are_paired);
  std::vector<Stratum> own;
  std::vector<Stratum> theirs;
  for (const Rivals& rivals : shared) {
    Trials one = rivals.method;
    Trials other = rivals.baseline;
    for (std::size_t trial = one.size(); paired && trial-- > 0;) {  // a pair counts only as a whole
      if (trial_value(*one[trial], metric) && trial_value(*other[trial], metric)) continue;
      one.erase(one.begin() + trial);
      other.erase(other.begin() + trial);
    }
    const Stratum first = stratum_of(one, metric);
    const Stratum second = stratum_of(other, metric);
    if (first.values.empty() || second.values.empty()) continue;
    own.push_back(first);
    theirs.push_back(second);
  }
  if (own.empty()) return std::nullopt;

  std::vector<Stratum> strata = weighted(own, 1);
  if (paired) {
    for (std::size_t terrain = 0; terrain < strata.size(); ++terrain) {
      for (auto& [replicate, values] : strata[terrain].values) {
        std::ranges::transform(values, theirs[terrain].values.at(replicate), values.begin(), std::minus());
      }
    }
  } else {
    std::ranges::move(weighted(theirs, -1), back_inserter(strata));
  }
  const Estimate change = weighted_mean(strata, replicated_);
  Difference found{.terrain = "",
                   .metric = metric != nullptr ? metric->key : kFailureRate,
                   .method = method,
                   .baseline = baseline,
                   .mean = change.mean,
                   .interval = change.interval,
                   .baseline_mean = weighted_mean(weighted(theirs, 1), replicated_).mean,
                   .paired = paired,
                   .terrains = static_cast<int>(own.size())};
  if (metric == nullptr) {
    found.interval =
        spanning_replicates(paired ? paired_failure_interval(shared) : unpaired_failure_interval(shared, change.mean),
                            strata, replicated_, -1);
  }
  return found;
}

std::vector<Difference> TrialIndex::differences(const std::string& method, const std::string& baseline,
                                                const Terrains& terrains) const {
  std::vector<Difference> found;
  for (const Metric* metric :
       std::initializer_list<const Metric*>{nullptr, &kTraversalTime, &kInconsistency, &kJerkiness, &kSmoothedJerkiness,
                                            &kCrossTrack, &kCrossTrackMax}) {
    if (auto one = difference(method, baseline, terrains, metric)) found.push_back(std::move(*one));
  }
  return found;
}

}  // namespace terrain::eval
