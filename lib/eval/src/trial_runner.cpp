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

constexpr const char* kRelabelled = "-relabelled";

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
    const auto driving =
        std::make_shared<sim::ModelPilot>(plant, named.model, chosen, plan.route, plan.planner, nullptr, plan.speed);
    return [driving] { return driving->decide(); };
  };
  // Changed laws are there for comparison only. Under the planner the laws are what is compared.
  const bool changed = options.reference == Reference::kPlanner ? named.offset_law == OffsetLaw::kPrinted
                                                                : named.offset_law != OffsetLaw::kModel;
  return {named.name, pilot, changed && !alone, relabelled ? named.model.response.gain : Eigen::VectorXd()};
}

/// The model gives it features and, unless the planner drives, the expected behavior.
Contender outside_contender(const std::string& name, const sim::Program& program, const control::Model& model) {
  return {name, [program, &model](sim::Plant& plant, const sim::TrialPlan& plan) -> sim::Pilot {
            control::ControllerOptions chosen = plan.options;
            chosen.offset_law = control::OffsetLaw::kNone;
            const auto driving = std::make_shared<sim::ModelPilot>(
                plant, model, chosen, plan.route, plan.planner,
                std::make_unique<sim::OutsideController>(program, model, plan), plan.speed);
            return [driving] { return driving->decide(); };
          }};
}

void check_names(const std::vector<Contender>& contenders, const SimulateOptions& options) {
  for (const auto& controller : options.controllers) {
    const auto has_name = [&](const Contender& other) {
      return controller.first == other.name ||
             (other.relabelled_gain.size() > 0 && controller.first == other.name + kRelabelled);
    };
    if (std::ranges::count_if(contenders, has_name) > 1)
      throw UsageError("--controller", "two columns would be named " + controller.first, "give it another name");
  }
}

void check_suits(const NamedModel& named, double rate_hz, Eigen::Index behaviors, const std::string& robot) {
  const control::Model& model = named.model;
  if (std::abs(model.rate_hz - rate_hz) < 1e-6 && (behaviors == 0 || behaviors == model.behaviors())) return;
  throw Error(describe(named),
              fmt::format("has {} behaviors at {} Hz, and {} takes {} at {} Hz", model.behaviors(), model.rate_hz,
                          robot, behaviors > 0 ? behaviors : model.behaviors(), rate_hz),
              "train it on that robot's recordings, ingested at that rate");
}

/// A set without plans gets those that the plant offers.
void put_on_outside_plant(TrialSet& set, const std::vector<NamedModel>& models, const SimulateOptions& options) {
  if (options.pose_delay && !(*options.pose_delay >= 0 && *options.pose_delay <= 5))
    throw UsageError("--pose-delay", "is not between 0 and 5", "give it in seconds");
  const auto offer = std::make_shared<sim::PlantOffer>(
      sim::greet_plant({"--plant", options.plant, options.answer_timeout}, options.seed,
                       options.validation ? sim::Purpose::kValidation : sim::Purpose::kTest));
  for (const NamedModel& named : models) check_suits(named, offer->rate_hz, offer->behaviors, offer->name);
  if (set.plans.empty()) set.plans = offer->plans(options.tracks, options.trials);
  for (sim::TrialPlan& plan : set.plans) {
    if (options.reference == Reference::kPolicy) plan.planner.reset();
    plan.joystick = plan.joystick && plan.planner;
    if (options.pose_delay) plan.pose_delay = options.pose_delay;
    plan.setbacks.clear();
  }
  set.rate_hz = offer->rate_hz;
  set.plant = offer->name;
  set.others.clear();
  set.make_plant = [offer](const sim::TrialPlan& plan, std::size_t) {
    return std::make_unique<sim::OutsidePlant>(*offer, plan);
  };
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
  for (const auto& [name, command] : options.controllers) {
    if (models.empty()) throw UsageError("--controller", "has no model to take the features from", "give a --model");
    contenders.push_back(
        outside_contender(name, {"--controller " + name, command, options.answer_timeout}, models[0].model));
  }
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
    relabelled.method += kRelabelled;
    relabelled.expected = relabelled.command * contender.relabelled_gain.asDiagonal();
    driven.scored.push_back(score_driven(relabelled, *plant, plan, set.rate_hz));
  }
  return driven;
}

TrialResults run_trials(const std::vector<NamedModel>& models, const SimulateOptions& options, TrialSet set) {
  std::vector<Contender> contenders = contenders_of(models, options);
  if (!options.plant.empty()) put_on_outside_plant(set, models, options);
  std::ranges::move(set.others, back_inserter(contenders));
  check_names(contenders, options);
  const Eigen::Index behaviors = set.plans.empty() ? 0 : set.plans[0].options.highest_command.size();
  for (const NamedModel& named : models) check_suits(named, set.rate_hz, behaviors, "the robot");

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
