#include "terrain/eval/trial_runner.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <mutex>

#include "route_judge.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/log.hpp"
#include "terrain/base/parallel.hpp"
#include "terrain/base/words.hpp"
#include "terrain/control/laws.hpp"
#include "terrain/sim/model_pilot.hpp"

namespace terrain::eval {
namespace {

Contender model_contender(const NamedModel& named, const SimulateOptions& options, bool alone) {
  using control::OffsetLaw;
  const bool relabelled =
      options.relabel && named.model.method == control::Method::kTral && named.offset_law == OffsetLaw::kModel;
  const bool needs_gain = relabelled || control::law_of(named.model.method, named.offset_law).needs_gain;
  if (needs_gain && named.model.response.gain.size() == 0)
    throw Error(describe(named), "it has no fitted gain, which gain, gain-pi and --relabel need", "train it again");
  const auto pilot = [&named](sim::Plant& plant, const sim::TrialPlan& plan) -> sim::Pilot {
    control::ControllerOptions chosen = plan.options;
    chosen.offset_law = named.offset_law;
    const auto driving = std::make_shared<sim::ModelPilot>(plant, named.model, chosen, plan.route, plan.planner);
    return [driving] { return driving->decide(); };
  };
  // Changed laws are there for comparison only. Under the planner the laws are what is compared.
  const bool changed = options.reference == Reference::kPlanner ? named.offset_law == OffsetLaw::kPrinted
                                                                : named.offset_law != OffsetLaw::kModel;
  return {named.name, pilot, changed && !alone, relabelled ? named.model.response.gain : Eigen::VectorXd()};
}

void check_suits(const NamedModel& named, const TrialSet& set) {
  const std::string remedy = "train it on that robot's recordings";
  if (!(std::abs(named.model.rate_hz - set.rate_hz) < 1e-6)) {
    throw Error(describe(named), fmt::format("runs at {} Hz, and the robot at {} Hz", named.model.rate_hz, set.rate_hz),
                remedy);
  }
  for (const sim::TrialPlan& plan : set.plans) {
    const Eigen::Index taken = plan.options.highest_command.size();
    if (taken == 0 || taken == named.model.behaviors()) continue;
    throw Error(describe(named),
                fmt::format("has {} behaviors, and the robot takes {}", named.model.behaviors(), taken), remedy);
  }
}

Trial score_driven(const data::Run& run, const sim::Plant& plant, const sim::TrialPlan& plan, double rate_hz) {
  TrialOptions options;
  options.route = control::Route(plan.route);
  options.finish_at_goal = !plant.judges();
  Trial trial = score_run(run, rate_hz, options);
  trial.seed = plan.seed;
  trial.setbacks = plan.setbacks;
  plant.refine(trial.metrics.outcome, trial.metrics.traversal_time);
  return trial;
}

/// By terrain, then by column, then in the order of the plans. `driven` has each column's trials in turn.
std::vector<Trial> in_table_order(std::vector<DrivenTrial> driven, const std::vector<sim::TrialPlan>& plans) {
  std::vector<std::string> terrains;
  for (const sim::TrialPlan& plan : plans) add_if_new(terrains, plan.terrain);
  std::vector<Trial> trials;
  for (const std::string& terrain : terrains) {
    for (std::size_t first = 0; first < driven.size(); first += plans.size()) {
      for (std::size_t label = 0; label < driven[first].scored.size(); ++label) {
        for (std::size_t index = 0; index < plans.size(); ++index) {
          if (plans[index].terrain == terrain) trials.push_back(std::move(driven[first + index].scored[label]));
        }
      }
    }
  }
  return trials;
}

}  // namespace

std::vector<Contender> contenders_of(const std::vector<NamedModel>& models, const SimulateOptions& options) {
  std::vector<Contender> contenders;
  contenders.reserve(models.size());
  for (const NamedModel& named : models) contenders.push_back(model_contender(named, options, models.size() == 1));
  const auto is_relabelled = [](const Contender& contender) { return contender.relabelled_gain.size() > 0; };
  if (options.relabel && (options.reference == Reference::kPlanner || std::ranges::none_of(contenders, is_relabelled)))
    throw UsageError("--relabel", "there is no tral model that expects for itself", "give one, and no planner");
  return contenders;
}

DrivenTrial drive_trial(const Contender& contender, const TrialSet& set, std::size_t index) {
  const sim::TrialPlan& plan = set.plans[index];
  const std::unique_ptr<sim::Plant> plant = set.make_plant(plan, index);
  const control::Route route(plan.route);
  sim::Judge judge;
  if (!plant->judges()) judge = RouteJudge(route, plan, set.rate_hz);
  DrivenTrial driven{sim::drive(*plant, set.rate_hz, contender.pilot(*plant, plan), judge), {}};
  driven.run.name = plan.name;
  driven.run.terrain = plan.terrain;
  driven.run.method = contender.name;
  driven.scored.push_back(score_driven(driven.run, *plant, plan, set.rate_hz));
  if (contender.relabelled_gain.size() > 0) {
    data::Run relabelled = driven.run;
    relabelled.method += "-relabelled";
    relabelled.expected = relabelled.command * contender.relabelled_gain.asDiagonal();
    driven.scored.push_back(score_driven(relabelled, *plant, plan, set.rate_hz));
  }
  return driven;
}

TrialResults run_trials(const std::vector<NamedModel>& models, const SimulateOptions& options, TrialSet set) {
  std::vector<Contender> contenders = contenders_of(models, options);
  std::ranges::move(set.others, back_inserter(contenders));
  for (const NamedModel& named : models) check_suits(named, set);

  std::vector<DrivenTrial> driven(contenders.size() * set.plans.size());
  Progress progress("trials", driven.size());
  std::mutex watching;
  parallel_for(driven.size(), [&](std::size_t job) {
    // Every column soon has its first trial, and so shows its faults.
    const std::size_t column = job % contenders.size();
    const std::size_t index = job / contenders.size();
    DrivenTrial trial = drive_trial(contenders[column], set, index);
    if (set.on_run) {
      const std::lock_guard lock(watching);
      set.on_run(trial.run, index);
    }
    driven[column * set.plans.size() + index].scored = std::move(trial.scored);
    progress.advance();
  });

  std::vector<std::string> references;
  for (const Contender& contender : contenders) {
    if (contender.is_reference) references.push_back(contender.name);
  }
  std::vector<Trial> trials = in_table_order(std::move(driven), set.plans);
  TrialResults results = set.groups.empty() ? summarise(std::move(trials), std::move(references))
                                            : summarise(std::move(trials), std::move(references), set.groups);
  results.simulated = true;
  results.plant = set.plant;
  return results;
}

}  // namespace terrain::eval
