#include "terrain/eval/closed_loop_score.hpp"

#include <algorithm>
#include <numeric>

#include "terrain/base/parallel.hpp"
#include "terrain/eval/metrics.hpp"
#include "terrain/sim/trial.hpp"

namespace terrain::eval {
namespace {

/// All four metrics in one: time has a price so that crawling does not pay, and no success costs more than a failure.
double trial_cost(const sim::Trial& trial) {
  constexpr double kTimeWeight = 0.05;  // for each second
  constexpr double kJerkWeight = 0.05;  // for each m/s³
  constexpr double kFailure = 15;
  if (!trial.succeeded()) return kFailure;
  const TrialMetrics metrics = measure_trial(trial.run, sim::kFrameRate);
  return std::min(kFailure, metrics.inconsistency.total() + kTimeWeight * trial.traversal_time +
                                kJerkWeight * metrics.jerkiness.value_or(0));
}

}  // namespace

double closed_loop_score(const control::Model& model, const ClosedLoopOptions& options) {
  sim::check_drivable(model, "the model");
  const std::vector<sim::Track> tracks =
      options.tracks.empty() ? sim::single_terrain_tracks() : sim::find_tracks(options.tracks);
  std::vector<double> costs(tracks.size());
  parallel_for(tracks.size(), [&](std::size_t index) {
    const sim::TrialSetup setup = sim::make_setup(tracks[index], options.seed, sim::Purpose::kValidation, options.fold);
    costs[index] = trial_cost(sim::run_trial(setup, model));
  });
  return std::accumulate(costs.begin(), costs.end(), 0.0) / static_cast<double>(costs.size());
}

}  // namespace terrain::eval
