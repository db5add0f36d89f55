#include "terrain/eval/simulate.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "terrain/base/error.hpp"
#include "terrain/base/text.hpp"
#include "terrain/eval/trial_runner.hpp"
#include "terrain/sim/driver.hpp"
#include "terrain/sim/husky.hpp"
#include "terrain/sim/picture.hpp"
#include "terrain/sim/plan.hpp"

namespace terrain::eval {
namespace {

bool is_planned(const SimulateOptions& options) {
  return options.reference == Reference::kPlanner;
}

std::vector<sim::Track> chosen_tracks(const SimulateOptions& options) {
  if (!options.tracks.empty()) return sim::find_tracks(options.tracks);
  return is_planned(options) ? sim::tracking_tracks() : sim::paper_tracks();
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

sim::TrialPlan husky_plan(const sim::TrialSetup& setup, int number, bool planned) {
  const sim::Layout layout(setup.track, setup.seed);
  const sim::Setbacks setbacks = sim::draw_setbacks(setup);
  sim::TrialPlan plan{setup.track.name, std::to_string(number), setup.seed};
  plan.route = planned ? sim::planned_route(layout, setup.seed) : sim::line_route(layout);
  if (planned) plan.planner = sim::planner_options();
  plan.options = sim::robot_limits();
  plan.setbacks = {{"payload", setbacks.payload},
                   {"tyre_pressure", setbacks.tyre_pressure},
                   {"motor_strength", setbacks.motor_strength}};
  if (setup.surprises.unseen_looks) plan.setbacks["unseen_looks"] = 1;
  if (setup.surprises.wandering_poses) plan.setbacks["wandering_poses"] = 1;
  return plan;
}

sim::Pilot scripted_driver(sim::Plant& plant, const sim::TrialPlan& plan) {
  const auto& husky = dynamic_cast<const sim::HuskyPlant&>(plant);
  const auto driver = std::make_shared<sim::Driver>(husky.layout(), plan.seed);
  return [driver, &husky] { return (*driver)(husky.frame(), husky.state()); };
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

TrialSet husky_trials(const std::vector<sim::Track>& tracks, const SimulateOptions& options) {
  TrialSet set{.rate_hz = sim::kFrameRate, .groups = group_tracks(tracks, options)};
  std::vector<sim::TrialSetup> setups;
  for (const sim::Track& track : tracks) {
    for (int number = 1; number <= options.trials; ++number) {
      setups.push_back(numbered_setup(track, number, options));
      set.plans.push_back(husky_plan(setups.back(), number, is_planned(options)));
    }
  }
  set.make_plant = [setups](const sim::TrialPlan&, std::size_t index) {
    return std::make_unique<sim::HuskyPlant>(setups[index]);
  };
  if (options.driver && !is_planned(options)) set.others = {{"driver", scripted_driver, true}};
  return set;
}

std::vector<Contender> husky_contenders(const std::vector<NamedModel>& models, const SimulateOptions& options) {
  std::vector<Contender> contenders = contenders_of(models, options);
  std::ranges::move(husky_trials({}, options).others, back_inserter(contenders));
  return contenders;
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
  if (!options.plant.empty()) return run_trials(models, options, {});
  for (const NamedModel& named : models) sim::check_drivable(named.model, describe(named));
  return run_trials(models, options, husky_trials(chosen_tracks(options), options));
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
  std::vector<std::string> methods;
  for (const Contender& contender : husky_contenders(models, options)) methods.push_back(contender.name);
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
  const std::vector<Contender> methods = husky_contenders(models, options);
  const auto track = std::ranges::find(tracks, choice.track, &sim::Track::name);
  const auto method = std::ranges::find(methods, choice.method, &Contender::name);
  if (track == tracks.end() || method == methods.end() || choice.number < 1)
    throw UsageError("picture", "no such trial", "use choose_trial()");
  const sim::TrialSetup setup = numbered_setup(*track, choice.number, options);
  const TrialSet set{sim::kFrameRate,
                     {husky_plan(setup, choice.number, is_planned(options))},
                     [&](const sim::TrialPlan&, std::size_t) { return std::make_unique<sim::HuskyPlant>(setup); }};
  const DrivenTrial driven = drive_trial(*method, set, 0);
  const TrialMetrics& metrics = driven.scored[0].metrics;
  const std::string caption =
      fmt::format("Simulated: {}, {}, trial {}: {} after {:.1f} s, inconsistency {:.2f}", track->title, choice.method,
                  choice.number, driven.run.outcome, metrics.traversal_time, metrics.inconsistency.total());
  std::vector<sim::PicturePath> paths = {sim::actual_path(driven.run), expected_windows(driven.run)};
  if (is_planned(options)) {
    sim::PicturePath route{"route", {60, 160, 255}, {{}}};
    for (const control::Waypoint& point : set.plans[0].route) route.pieces[0].emplace_back(point.x, point.y);
    paths.insert(paths.begin(), route);
  }
  return sim::trial_picture(setup, driven.run, paths, caption);
}

}  // namespace terrain::eval
