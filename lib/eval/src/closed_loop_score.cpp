#include "terrain/eval/closed_loop_score.hpp"

#include <algorithm>
#include <numeric>

#include "terrain/base/parallel.hpp"
#include "terrain/control/laws.hpp"
#include "terrain/eval/metrics.hpp"
#include "terrain/sim/trial.hpp"

namespace terrain::eval {
namespace {

/// All metrics in one. No success costs more than a failure.
double trial_cost(const sim::Trial& trial) {
  constexpr double kCrossTrackWeight = 20;  // for each m
  constexpr double kTimeWeight = 0.05;      // for each second
  constexpr double kJerkWeight = 0.05;      // for each m/s³, smoothed
  constexpr double kFailure = 15;
  if (!trial.succeeded()) return kFailure;
  TrialOptions options;
  options.route = control::Route(trial.route);
  const TrialMetrics metrics = measure_trial(trial.run, sim::kFrameRate, options);
  return std::min(kFailure, metrics.inconsistency.total() + kCrossTrackWeight * metrics.cross_track.value_or(0) +
                                kTimeWeight * trial.traversal_time +
                                kJerkWeight * metrics.smoothed_jerkiness.value_or(0));
}

}  // namespace

double closed_loop_score(const control::Model& model, const ClosedLoopOptions& options) {
  sim::check_drivable(model, "the model");
  const bool planned = options.reference == Reference::kPlanner;
  std::vector<sim::Track> tracks = sim::find_tracks(options.tracks);
  if (tracks.empty()) tracks = planned ? sim::tracking_tracks() : sim::single_terrain_tracks();
  const bool is_gain_pi = planned && control::law_of(model.method).needs_pi_gains;
  control::ControllerOptions limits = sim::robot_limits();
  limits.offset_law = is_gain_pi ? control::OffsetLaw::kGainPi : control::OffsetLaw::kModel;
  std::vector<double> costs(tracks.size());
  parallel_for(tracks.size(), [&](std::size_t index) {
    sim::TrialSetup setup = sim::make_setup(tracks[index], options.seed, sim::Purpose::kValidation, options.fold);
    if (planned) setup.surprises = sim::draw_surprises(setup.track, options.fold);
    sim::Trial trial = planned ? sim::run_planner_trial(setup, model, limits) : sim::run_trial(setup, model, limits);
    if (!planned) trial.run.expected = sim::driver_wishes(setup, trial.run);
    costs[index] = trial_cost(trial);
  });
  return std::accumulate(costs.begin(), costs.end(), 0.0) / static_cast<double>(costs.size());
}

}  // namespace terrain::eval
