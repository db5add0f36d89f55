#include "statistics.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "terrain/base/student.hpp"

namespace terrain::eval {
namespace {

constexpr double kZ = 1.959963984540054;  // the normal distribution's 97.5% point

double mean_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double squared_deviations(const std::vector<double>& values) {
  return (Eigen::ArrayXd::Map(values.data(), std::ssize(values)) - mean_of(values)).square().sum();
}

/// A stratum with a single value borrows the variance of the others.
Estimate within_one_replicate(const std::vector<Stratum>& strata) {
  Estimate found;
  double all_squares = 0;
  double all_freedom = 0;
  for (const Stratum& stratum : strata) {
    const std::vector<double>& values = stratum.values.begin()->second;
    found.mean += stratum.weight * mean_of(values);
    all_squares += squared_deviations(values);
    all_freedom += static_cast<double>(values.size()) - 1;
  }
  if (all_freedom == 0) return found;
  double variance = 0;
  double uncertainty = 0;  // of the variance
  for (const Stratum& stratum : strata) {
    const std::vector<double>& values = stratum.values.begin()->second;
    const auto count = static_cast<double>(values.size());
    const double freedom = count > 1 ? count - 1 : all_freedom;
    const double part =
        stratum.weight * stratum.weight * (count > 1 ? squared_deviations(values) : all_squares) / freedom / count;
    variance += part;
    uncertainty += part * part / freedom;
  }
  const double freedom = uncertainty > 0 ? std::clamp(variance * variance / uncertainty, 1.0, all_freedom) : 1;
  const double half = std::sqrt(variance) * student_95(static_cast<std::size_t>(freedom + 1e-9));
  found.interval = {found.mean - half, found.mean + half};
  return found;
}

/// A replicate that lacks some strata is taken to deviate there as it does in the rest.
Estimate over_replicates(const std::vector<Stratum>& strata) {
  double mean = 0;
  std::map<int, std::vector<double>> deviations;
  for (const Stratum& stratum : strata) {
    std::vector<double> cells;
    for (const auto& cell : stratum.values) cells.push_back(mean_of(cell.second));
    const double middle = mean_of(cells);
    mean += stratum.weight * middle;
    for (const auto& [replicate, values] : stratum.values) {
      if (cells.size() > 1) deviations[replicate].push_back(stratum.weight * (mean_of(values) - middle));
    }
  }
  std::vector<double> totals;
  totals.reserve(deviations.size());
  for (const auto& replicate : deviations)
    totals.push_back(mean_of(replicate.second) * static_cast<double>(strata.size()));
  const Estimate spread = estimate(totals).value_or(Estimate());
  if (!spread.interval) return {mean, std::nullopt};
  const double half = spread.interval->high - spread.mean;
  return {mean, Interval{mean - half, mean + half}};
}

}  // namespace

std::optional<Estimate> estimate(const std::vector<double>& values) {
  if (values.empty()) return std::nullopt;
  return within_one_replicate({Stratum{1, {{1, values}}}});
}

Estimate weighted_mean(const std::vector<Stratum>& strata, bool replicated) {
  return replicated ? over_replicates(strata) : within_one_replicate(strata);
}

Interval wilson_interval(int failures, int trials) {
  const double centre = failures + kZ * kZ / 2;
  const double half = kZ * std::sqrt(static_cast<double>(failures) * (trials - failures) / trials + kZ * kZ / 4);
  return {std::max(0.0, (centre - half) / (trials + kZ * kZ)), std::min(1.0, (centre + half) / (trials + kZ * kZ))};
}

Interval paired_rate_interval(int more, int fewer, int pairs) {
  const double count = pairs + 2;
  const double difference = (more - fewer) / count;
  const double half = kZ * std::sqrt(((more + fewer + 2) / count - difference * difference) / count);
  return {std::max(-1.0, difference - half), std::min(1.0, difference + half)};
}

}  // namespace terrain::eval
