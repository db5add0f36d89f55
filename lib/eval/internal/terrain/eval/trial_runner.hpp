#pragma once

#include <functional>
#include <memory>

#include "terrain/eval/simulate.hpp"
#include "terrain/sim/plant.hpp"
#include "terrain/sim/trial_plan.hpp"

// Drives columns × trials on any plant.

namespace terrain::eval {

/// Who drives in one column.
struct Contender {
  std::string name;
  /// Called before the plant's reset(), and from several threads at once.
  std::function<sim::Pilot(sim::Plant& plant, const sim::TrialPlan& plan)> pilot;
  bool is_reference = false;             ///< shown for comparison only
  Eigen::VectorXd relabelled_gain = {};  ///< if set, its runs are scored again as expecting this times their commands
};

/// The trials that every column drives. `index` counts in `plans`.
struct TrialSet {
  double rate_hz = 0;
  std::vector<sim::TrialPlan> plans = {};
  /// Called for each column, from several threads at once.
  std::function<std::unique_ptr<sim::Plant>(const sim::TrialPlan& plan, std::size_t index)> make_plant = {};
  std::string plant = {};                 ///< TrialResults::plant
  std::vector<TerrainGroup> groups = {};  ///< empty: all terrains share a table
  std::vector<Contender> others = {};     ///< the last columns, which only this plant has
  /// Sees each driven run, labelled with its terrain and column: one at a time, in no fixed order.
  std::function<void(const data::Run& run, std::size_t index)> on_run = {};
};

/// The columns of a comparison: the models, then `options.controllers`. They refer to `models`.
/// Throws an Error for a model that cannot drive as it is asked to.
std::vector<Contender> contenders_of(const std::vector<NamedModel>& models, const SimulateOptions& options);

struct DrivenTrial {
  data::Run run;
  std::vector<Trial> scored;  ///< as it was driven, and then relabelled if the column is
};

DrivenTrial drive_trial(const Contender& contender, const TrialSet& set, std::size_t index);

/// Drives, scores and summarises, in parallel. The results do not depend on the number of threads. An outside
/// `options.plant` takes the place of the set's own, on the same plans or, if there are none, on those that it offers.
/// A plant that does not judge its trials is judged by the route.
TrialResults run_trials(const std::vector<NamedModel>& models, const SimulateOptions& options, TrialSet set);

}  // namespace terrain::eval
