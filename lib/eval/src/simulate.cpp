#include "terrain/eval/simulate.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "simulated_trial.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/log.hpp"
#include "terrain/base/parallel.hpp"
#include "terrain/base/text.hpp"
#include "terrain/control/laws.hpp"
#include "terrain/sim/picture.hpp"
#include "terrain/sim/trial.hpp"

namespace terrain::eval {
namespace {

constexpr const char* kDriver = "driver";
constexpr const char* kRelabelled = "-relabelled";

bool is_planned(const SimulateOptions& options) {
  return options.reference == Reference::kPlanner;
}

bool has_driver(const SimulateOptions& options) {
  return options.driver && !is_planned(options);
}

bool is_relabelled(const NamedModel& named, const SimulateOptions& options) {
  return options.relabel && named.model.method == control::Method::kTral &&
         named.offset_law == control::OffsetLaw::kModel;
}

void check_columns(const std::vector<NamedModel>& models, const SimulateOptions& options) {
  const auto relabelled = [&](const NamedModel& named) { return is_relabelled(named, options); };
  if (options.relabel && (is_planned(options) || std::ranges::none_of(models, relabelled)))
    throw UsageError("--relabel", "there is no tral model that expects for itself", "give one, and no planner");
  for (const NamedModel& named : models) {
    sim::check_drivable(named.model, describe(named));
    const bool needs_gain = control::law_of(named.model.method, named.offset_law).needs_gain || relabelled(named);
    if (needs_gain && named.model.response.gain.size() == 0)
      throw Error(describe(named), "it has no fitted gain, which gain, gain-pi and --relabel need", "train it again");
  }
}

std::vector<sim::Track> chosen_tracks(const SimulateOptions& options) {
  if (!options.tracks.empty()) return sim::find_tracks(options.tracks);
  return is_planned(options) ? sim::tracking_tracks() : sim::paper_tracks();
}

std::vector<std::string> column_names(const std::vector<NamedModel>& models, const SimulateOptions& options) {
  std::vector<std::string> names;
  names.reserve(models.size() + 1);
  for (const NamedModel& named : models) names.push_back(named.name);
  if (has_driver(options)) names.emplace_back(kDriver);
  return names;
}

sim::TrialSetup numbered_setup(const sim::Track& track, int number, const SimulateOptions& options) {
  const sim::Purpose purpose = options.validation ? sim::Purpose::kValidation : sim::Purpose::kTest;
  sim::TrialSetup setup = sim::make_setup(track, options.seed, purpose, number - 1);
  setup.payload = options.payload;
  setup.tyre_pressure = options.tyre_pressure;
  setup.pose_delay = options.pose_delay.value_or(setup.pose_delay);
  setup.pose_dropout = options.pose_dropout.value_or(setup.pose_dropout);
  if (options.surprises.value_or(is_planned(options))) setup.surprises = sim::draw_surprises(track, number - 1);
  return setup;
}

/// The column after the models is the scripted driver's.
sim::Trial drive_column(const sim::TrialSetup& setup, const std::vector<NamedModel>& models, std::size_t column,
                        Reference reference) {
  if (column == models.size()) return sim::run_driver_trial(setup);
  sim::Trial trial = drive_model(setup, models[column].model, models[column].offset_law, reference);
  trial.run.method = models[column].name;
  return trial;
}

Trial score_simulated(const sim::Trial& driven, const sim::TrialSetup& setup, int number) {
  Trial trial = score_run(driven.run, sim::kFrameRate, along_its_route(driven));
  trial.name = std::to_string(number);
  trial.seed = setup.seed;
  trial.metrics.traversal_time = driven.traversal_time;
  if (driven.tripped && !driven.succeeded()) trial.metrics.outcome = "stall (drive tripped)";
  trial.setbacks = {{"payload", driven.setbacks.payload},
                    {"tyre_pressure", driven.setbacks.tyre_pressure},
                    {"motor_strength", driven.setbacks.motor_strength}};
  if (setup.surprises.unseen_looks) trial.setbacks["unseen_looks"] = 1;
  if (setup.surprises.wandering_poses) trial.setbacks["wandering_poses"] = 1;
  return trial;
}

std::vector<TerrainGroup> group_tracks(const std::vector<sim::Track>& tracks, const SimulateOptions& options) {
  const auto is_among = [](const sim::Track& track, const std::vector<sim::Track>& others) {
    return std::ranges::count(others, track.name, &sim::Track::name) > 0;
  };
  const std::vector<sim::Track> of_paper = sim::paper_tracks();
  const std::vector<sim::Track> looking_ahead = sim::look_ahead_tracks();
  std::vector<TerrainGroup> groups = {{"Individual types of terrain", {}},
                                      {"Complex terrain", {}},
                                      {"The paper's tracks", {}},
                                      {"Patches, slopes and curves", {}},
                                      {"Other tracks", {}}};
  for (const sim::Track& track : tracks) {
    std::size_t group = track.is_complex() ? 1 : 0;
    if (is_planned(options)) group = is_among(track, of_paper) ? 2 : 4;
    if (is_among(track, looking_ahead)) group = 3;
    groups[group].terrains.push_back(track.name);
  }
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
  check_columns(models, options);
  const std::vector<sim::Track> tracks = chosen_tracks(options);
  const std::size_t columns = column_names(models, options).size();
  const auto repeats = static_cast<std::size_t>(options.trials);

  // For each track and column: its trials, and those of its relabelled twin.
  std::vector<std::vector<Trial>> cells(tracks.size() * columns, std::vector<Trial>(2 * repeats));
  Progress progress("trials", cells.size() * repeats);
  parallel_for(cells.size() * repeats, [&](std::size_t index) {
    const std::size_t column = index / repeats % columns;
    const int number = static_cast<int>(index % repeats) + 1;
    const sim::TrialSetup setup = numbered_setup(tracks[index / repeats / columns], number, options);
    sim::Trial driven = drive_column(setup, models, column, options.reference);
    cells[index / repeats][number - 1] = score_simulated(driven, setup, number);
    if (column < models.size() && is_relabelled(models[column], options)) {
      driven.run.method += kRelabelled;
      driven.run.expected = driven.run.command * models[column].model.response.gain.asDiagonal();
      cells[index / repeats][repeats + number - 1] = score_simulated(driven, setup, number);
    }
    progress.advance();
  });
  std::vector<Trial> trials;
  for (std::vector<Trial>& cell : cells) {
    for (Trial& trial : cell) {
      if (trial.seed) trials.push_back(std::move(trial));
    }
  }

  // The driver and changed laws are there for comparison only. Under the planner the laws are what is compared.
  std::vector<std::string> references;
  for (const NamedModel& named : models) {
    const bool changed = is_planned(options) ? named.offset_law == control::OffsetLaw::kPrinted
                                             : named.offset_law != control::OffsetLaw::kModel;
    if (changed && models.size() > 1) references.push_back(named.name);
  }
  if (has_driver(options)) references.emplace_back(kDriver);
  TrialResults results = summarise(std::move(trials), std::move(references), group_tracks(tracks, options));
  results.simulated = true;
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
  for (const sim::Track& track : chosen_tracks(options)) track_names.push_back(track.name);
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
  const std::vector<sim::Track> tracks = chosen_tracks(options);
  const std::vector<std::string> methods = column_names(models, options);
  const auto track = std::ranges::find(tracks, choice.track, &sim::Track::name);
  const auto method = std::ranges::find(methods, choice.method);
  if (track == tracks.end() || method == methods.end())
    throw UsageError("picture", "no such trial", "use choose_trial()");
  const sim::TrialSetup setup = numbered_setup(*track, choice.number, options);
  const sim::Trial driven = drive_column(setup, models, method - methods.begin(), options.reference);
  const std::string caption =
      fmt::format("Simulated: {}, {}, trial {}: {} after {:.1f} s, inconsistency {:.2f}", track->title, choice.method,
                  choice.number, driven.run.outcome, driven.traversal_time,
                  measure_trial(driven.run, sim::kFrameRate).inconsistency.total());
  std::vector<sim::PicturePath> paths = {sim::actual_path(driven.run), expected_windows(driven.run)};
  if (is_planned(options)) {
    sim::PicturePath route{"route", {60, 160, 255}, {{}}};
    for (const control::Waypoint& point : driven.route) route.pieces[0].emplace_back(point.x, point.y);
    paths.insert(paths.begin(), route);
  }
  return sim::trial_picture(setup, driven.run, paths, caption);
}

}  // namespace terrain::eval
