#pragma once

#include <string>
#include <vector>

#include "terrain/eval/columns.hpp"
#include "terrain/eval/metrics.hpp"
#include "terrain/sim/trial.hpp"

// What simulate() and closed_loop_score() share.

namespace terrain::eval {

inline sim::Trial drive_model(const sim::TrialSetup& setup, const control::Model& model, control::OffsetLaw law,
                              Reference reference) {
  control::ControllerOptions options = sim::robot_limits();
  options.offset_law = law;
  return reference == Reference::kPlanner ? sim::run_planner_trial(setup, model, options)
                                          : sim::run_trial(setup, model, options);
}

/// Measures the cross-track error against the route that the trial was to follow.
inline TrialOptions along_its_route(const sim::Trial& trial) {
  TrialOptions options;
  options.route = control::Route(trial.route);
  return options;
}

}  // namespace terrain::eval
