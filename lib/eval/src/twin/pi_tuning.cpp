#include "twin/pi_tuning.hpp"

#include <numeric>
#include <utility>

#include "terrain/base/parallel.hpp"

namespace terrain::eval {
namespace {

constexpr double kLeastPiGain = 0.03;
constexpr double kMostPiGain = 300;
constexpr double kWorthwhile = 0.99;  // of the cost: a gain does not move for less

}  // namespace

control::PiGains tune_pi(NamedModel column, const TrialSet& set) {
  std::vector<NamedModel> columns = {std::move(column)};
  const Contender contender = contenders_of(columns, SimulateOptions()).front();
  const auto cost = [&] {
    std::vector<double> costs(set.plans.size());
    parallel_for(costs.size(), [&](std::size_t index) {
      const TrialMetrics metrics = drive_trial(contender, set, index).scored.front().metrics;
      // A failure costs as much as an error of 1 m or rad in every second that was allowed.
      costs[index] = metrics.succeeded() ? metrics.inconsistency.total() : set.plans[index].time_limit;
    });
    return std::accumulate(costs.begin(), costs.end(), 0.0);
  };
  double least = cost();
  const auto improves = [&](double& gain, double factor) {
    const double before = std::exchange(gain, gain * factor);
    const double found = gain >= kLeastPiGain && gain <= kMostPiGain ? cost() : least;
    const bool better = found < kWorthwhile * least;
    if (better) least = found;
    if (!better) gain = before;
    return better;
  };
  control::PiGains& gains = columns[0].model.pi;
  for (bool moved = true; std::exchange(moved, false);) {
    for (Eigen::VectorXd* part : {&gains.integral, &gains.proportional}) {
      for (double& gain : *part) {
        for (const double factor : {2.0, 0.5}) {
          while (improves(gain, factor)) moved = true;
        }
      }
    }
  }
  return gains;
}

}  // namespace terrain::eval
