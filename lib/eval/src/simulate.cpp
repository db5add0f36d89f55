#include "terrain/eval/simulate.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "terrain/base/error.hpp"
#include "terrain/base/log.hpp"
#include "terrain/base/parallel.hpp"
#include "terrain/base/text.hpp"
#include "terrain/sim/picture.hpp"
#include "terrain/sim/trial.hpp"

namespace terrain::eval {
namespace {

constexpr const char* kDriver = "driver";

std::vector<sim::Track> chosen_tracks(const std::vector<std::string>& names) {
  return names.empty() ? sim::paper_tracks() : sim::find_tracks(names);
}

std::vector<std::string> column_names(const std::vector<NamedModel>& models, const SimulateOptions& options) {
  std::vector<std::string> names;
  names.reserve(models.size() + 1);
  for (const NamedModel& named : models) names.push_back(named.name);
  if (options.driver) names.emplace_back(kDriver);
  return names;
}

sim::TrialSetup numbered_setup(const sim::Track& track, int number, const SimulateOptions& options) {
  const sim::Purpose purpose = options.validation ? sim::Purpose::kValidation : sim::Purpose::kTest;
  sim::TrialSetup setup = sim::make_setup(track, options.seed, purpose, number - 1);
  setup.payload = options.payload;
  setup.tyre_pressure = options.tyre_pressure;
  setup.pose_delay = options.pose_delay.value_or(setup.pose_delay);
  setup.pose_dropout = options.pose_dropout.value_or(setup.pose_dropout);
  return setup;
}

/// The column after the models is the scripted driver's.
sim::Trial drive_column(const sim::TrialSetup& setup, const std::vector<NamedModel>& models, std::size_t column) {
  if (column == models.size()) return sim::run_driver_trial(setup);
  control::ControllerOptions options = sim::robot_limits();
  options.offset_law = models[column].offset_law;
  sim::Trial trial = sim::run_trial(setup, models[column].model, options);
  trial.run.method = models[column].name;
  return trial;
}

Trial score_simulated(const sim::Trial& driven, const sim::TrialSetup& setup, int number) {
  Trial trial = score_run(driven.run, sim::kFrameRate);
  trial.name = std::to_string(number);
  trial.seed = setup.seed;
  trial.metrics.traversal_time = driven.traversal_time;
  if (driven.tripped && !driven.succeeded()) trial.metrics.outcome = "stall (drive tripped)";
  trial.setbacks = {{"payload", driven.setbacks.payload},
                    {"tyre_pressure", driven.setbacks.tyre_pressure},
                    {"motor_strength", driven.setbacks.motor_strength}};
  return trial;
}

std::vector<TerrainGroup> paper_groups(const std::vector<sim::Track>& tracks) {
  std::vector<TerrainGroup> groups = {{"Individual types of terrain", {}}, {"Complex terrain", {}}};
  for (const sim::Track& track : tracks) groups[track.is_complex() ? 1 : 0].terrains.push_back(track.name);
  std::erase_if(groups, [](const TerrainGroup& group) { return group.terrains.empty(); });
  return groups;
}

/// The expected behavior of each 1 s window from the actual pose at its start, as the inconsistency takes it.
sim::PicturePath expected_windows(const data::Run& run) {
  const PlanarPath actual = eval::actual_path(run, sim::kFrameRate);
  sim::PicturePath path{"expected", {255, 214, 10}, {}};
  Eigen::Vector3d pose = Eigen::Vector3d::Zero();
  for (Eigen::Index frame = 0; frame + 1 < run.size(); ++frame) {
    if (frame % sim::kFrameRate == 0) {
      pose = actual.row(frame);
      path.pieces.push_back({pose.head<2>()});
    }
    pose = advance(pose, run.expected.row(frame), 1.0 / sim::kFrameRate);
    path.pieces.back().emplace_back(pose.head<2>());
  }
  return path;
}

}  // namespace

TrialResults simulate(const std::vector<NamedModel>& models, const SimulateOptions& options) {
  if (options.trials < 1) throw UsageError("--trials", "is below 1", "give at least 1");
  for (const NamedModel& named : models) sim::check_drivable(named.model, describe(named));
  const std::vector<sim::Track> tracks = chosen_tracks(options.tracks);
  const std::size_t columns = column_names(models, options).size();
  const auto repeats = static_cast<std::size_t>(options.trials);

  std::vector<Trial> trials(tracks.size() * columns * repeats);
  Progress progress("trials", trials.size());
  parallel_for(trials.size(), [&](std::size_t index) {
    const int number = static_cast<int>(index % repeats) + 1;
    const sim::TrialSetup setup = numbered_setup(tracks[index / repeats / columns], number, options);
    trials[index] = score_simulated(drive_column(setup, models, index / repeats % columns), setup, number);
    progress.advance();
  });

  // The driver and the ablations are there for comparison only.
  std::vector<std::string> references;
  for (const NamedModel& named : models) {
    if (named.offset_law != control::OffsetLaw::kModel && models.size() > 1) references.push_back(named.name);
  }
  if (options.driver) references.emplace_back(kDriver);
  TrialResults results = summarise(std::move(trials), std::move(references));
  results.simulated = true;
  results.groups = paper_groups(tracks);
  return results;
}

std::string TrialChoice::file_name() const {
  std::string name = fmt::format("{}_{}_{}", track, method, number);
  std::ranges::replace_if(
      name, [](unsigned char letter) { return std::isalnum(letter) == 0 && letter != '_'; }, '-');
  return name + ".png";
}

TrialChoice choose_trial(const std::string& text, const std::vector<NamedModel>& models,
                         const SimulateOptions& options) {
  std::vector<std::string> track_names;
  for (const sim::Track& track : chosen_tracks(options.tracks)) track_names.push_back(track.name);
  const std::vector<std::string> methods = column_names(models, options);
  for (const std::string& track : track_names) {
    for (const std::string& method : methods) {
      for (int number = 1; number <= options.trials; ++number) {
        if (text == fmt::format("{}/{}/{}", track, method, number)) return {track, method, number};
      }
    }
  }
  throw UsageError(
      "--picture", "there is no trial " + text,
      fmt::format("give TRACK/METHOD/NUMBER from {} / {} / 1 to {}", join(track_names), join(methods), options.trials));
}

std::string picture_trial(const TrialChoice& choice, const std::vector<NamedModel>& models,
                          const SimulateOptions& options) {
  const std::vector<sim::Track> tracks = chosen_tracks(options.tracks);
  const std::vector<std::string> methods = column_names(models, options);
  const auto track = std::ranges::find(tracks, choice.track, &sim::Track::name);
  const auto method = std::ranges::find(methods, choice.method);
  if (track == tracks.end() || method == methods.end())
    throw UsageError("picture", "no such trial", "use choose_trial()");
  const sim::TrialSetup setup = numbered_setup(*track, choice.number, options);
  const sim::Trial driven = drive_column(setup, models, method - methods.begin());
  const std::string caption =
      fmt::format("Simulated: {}, {}, trial {}: {} after {:.1f} s, inconsistency {:.2f}", track->title, choice.method,
                  choice.number, driven.run.outcome, driven.traversal_time,
                  measure_trial(driven.run, sim::kFrameRate).inconsistency.total());
  return sim::trial_picture(setup, driven.run, {sim::actual_path(driven.run), expected_windows(driven.run)}, caption);
}

}  // namespace terrain::eval
