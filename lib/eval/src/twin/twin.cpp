#include "terrain/eval/twin.hpp"

#include <fmt/core.h>

#include "labels.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/text.hpp"
#include "terrain/base/words.hpp"
#include "terrain/control/laws.hpp"
#include "terrain/eval/twin_trials.hpp"
#include "terrain/learn/verdict.hpp"
#include "twin/command_tally.hpp"
#include "twin/pi_tuning.hpp"

namespace terrain::eval {
namespace {

constexpr std::size_t kTuningTrials = 6;  // in all, but at least one on each terrain
// The best gains on the twin itself lie at the edge of ringing, which the jitter of a real command loop passes.
constexpr double kTuningMargin = 0.03;  // s of dead time

std::vector<std::string> modalities_read(const std::vector<NamedModel>& models, const data::Dataset& dataset) {
  std::vector<std::string> names;
  for (const NamedModel& named : models) {
    data::check_compatible(named.model, describe(named), dataset);
    const control::Controller controller(named.model);
    for (const control::InputBlock& input : controller.inputs()) add_if_new(names, input.name);
  }
  return names;
}

/// Gains that nobody chose would make a straw man of a PI loop. Returns a sentence on each column that it tunes.
std::vector<std::string> tune_untuned_loops(std::vector<NamedModel>& models, const TwinTrials& trials,
                                            SimulateOptions options) {
  const learn::TrainOptions defaults;
  options.reference = Reference::kPlanner;
  options.validation = true;
  options.trials = static_cast<int>(
      std::max<std::size_t>(1, kTuningTrials / std::max<std::size_t>(1, trials.twin().grounds.size() - 1)));
  const auto listed = [](const Eigen::VectorXd& values) {
    std::vector<std::string> texts;
    for (const double value : values) texts.push_back(fmt::format("{:g}", value));
    return join(texts, ",");
  };
  std::vector<std::string> notes;
  for (NamedModel& named : models) {
    control::PiGains& gains = named.model.pi;
    if (!control::law_of(named.model.method, named.offset_law).needs_pi_gains ||
        named.model.response.gain.size() == 0 || gains.integral.size() == 0 ||
        !gains.proportional.isConstant(defaults.proportional_gains[0]) ||
        !gains.integral.isConstant(defaults.integral_gains[0])) {
      continue;
    }
    gains = tune_pi(named, trials.set(options, nullptr, kTuningMargin));
    notes.push_back(fmt::format("{} was tuned on other trials of the twin, to --kp {} --ki {}.", named.name,
                                listed(gains.proportional), listed(gains.integral)));
  }
  return notes;
}

std::string twin_note(const control::Twin& twin, const std::vector<CommandUse>& uses) {
  const control::Twin::Ground& all = twin.grounds[0];
  const std::string skill = all.error.allFinite()
                                ? fmt::format(
                                      "It predicts 2 s of held-out driving to {:.2f} m and {:.2f} rad (the commands "
                                      "alone: {:.2f} and {:.2f}).",
                                      all.error[0], all.error[1], all.command_error[0], all.command_error[1])
                                : "No recorded stretch is long enough to tell how well it predicts.";
  return fmt::format(
      "From the twin, which cannot flip or hit anything. {} Up to {:.0f}% of a column's commands lay outside the "
      "recorded ones.",
      skill, 100 * std::ranges::max(uses, {}, &CommandUse::outside_share).outside_share);
}

/// Drives each model that corrects again without its offset, and compares the trials in which both succeed.
void add_gains_of_correction(const std::vector<NamedModel>& models, const TrialSet& set, TrialResults& results) {
  for (const NamedModel& named : models) {
    if (control::law_of(named.model.method, named.offset_law).make == nullptr) continue;
    const TrialResults bare =
        run_trials({{named.name, named.model, control::OffsetLaw::kNone}}, SimulateOptions(), set);
    double with = 0;
    double without = 0;
    for (const Trial& trial : results.trials) {
      const auto other = std::ranges::find(bare.trials, trial.seed, &Trial::seed);
      if (trial.method != named.name || !trial.metrics.succeeded() || !other->metrics.succeeded()) continue;
      with += trial.metrics.inconsistency.total();
      without += other->metrics.inconsistency.total();
    }
    if (without > 0)
      std::ranges::find(results.commands, named.name, &CommandUse::method)->saved_share = 1 - with / without;
  }
}

}  // namespace

TrialResults drive_courses(const data::Dataset& dataset, std::vector<NamedModel> models, const SimulateOptions& options,
                           const PlantOfRun& other) {
  if (models.empty() || dataset.runs.empty()) throw UsageError("twin", "has no model or no run", "give both");
  if (options.trials < 0) throw UsageError("--trials", "is below 0", "give at least 1");
  if (options.pose_delay && !(*options.pose_delay >= 0 && *options.pose_delay <= 5)) {
    throw UsageError("--pose-delay", "is not between 0 and 5", "give it in seconds");
  }
  const TwinTrials trials(dataset, modalities_read(models, dataset));
  const std::vector<std::string> tuned = tune_untuned_loops(models, trials, options);
  std::vector<std::size_t> courses;
  const TrialSet set = trials.set(options, &courses);

  CommandTally tally(dataset, trials.twin().range);
  TrialSet watched = set;
  const auto run_of = [&](std::size_t index) -> const data::Run& {
    return dataset.runs[trials.courses()[courses[index]].drive.run];
  };
  watched.on_run = [&](const data::Run& run, std::size_t index) { tally.add(run, run_of(index).terrain); };
  if (other) {
    watched.plant.clear();
    watched.make_plant = [&](const sim::TrialPlan&, std::size_t index) { return other(run_of(index)); };
  }
  TrialResults results = run_trials(models, options, std::move(watched));
  results.commands = tally.uses(results.methods);
  if (options.plant.empty() && !other) {
    add_gains_of_correction(models, set, results);
    results.robot = learn::describe(trials.twin());
    results.notes = {twin_note(trials.twin(), results.commands)};
  }
  if (trials.is_aimless() && options.reference == Reference::kPolicy) {
    results.notes.emplace_back(
        "The recordings go back and forth, and so teach no speed: every column follows the recorded speeds, and only "
        "the offsets differ.");
  }
  std::ranges::copy(tuned, back_inserter(results.notes));
  shown_labels(dataset, &data::Run::terrain, results.warnings);
  for (const NamedModel& named : models) {
    if (named.offset_law != control::OffsetLaw::kModel) continue;
    learn::Verdict verdict = learn::judge_on(named.model, dataset, data::whole_runs(dataset), trials.twin());
    if (options.reference == Reference::kPlanner) verdict.policy_faults.clear();
    std::ranges::move(learn::verdict_warnings(named.name, verdict), back_inserter(results.warnings));
  }
  return results;
}

TrialResults drive_twin(const data::Dataset& dataset, std::vector<NamedModel> models, const SimulateOptions& options) {
  return drive_courses(dataset, std::move(models), options, {});
}

}  // namespace terrain::eval
