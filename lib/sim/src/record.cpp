#include "terrain/sim/record.hpp"

#include <fmt/core.h>

#include "bag_recorder.hpp"
#include "embedded.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/json.hpp"
#include "terrain/base/log.hpp"
#include "terrain/base/parallel.hpp"
#include "terrain/base/text.hpp"
#include "terrain/sim/driver.hpp"
#include "terrain/sim/model_pilot.hpp"
#include "terrain/sim/plan.hpp"

namespace terrain::sim {
namespace {

constexpr int kMostAttempts = 20;

/// Drives with the model, or without one with the scripted driver.
Trial record_trial(const TrialSetup& setup, const std::optional<control::Model>& model,
                   const std::filesystem::path& folder) {
  HuskyPlant husky(setup, {.camera = true, .lidar = true});
  BagRecorder recorder(folder, setup);
  Driver driver(husky.layout(), setup.seed);
  std::optional<ModelPilot> software;
  if (model) software.emplace(husky, *model, robot_limits(), line_route(husky.layout()));
  const auto pilot = [&] {
    const Readings& readings = husky.readings();
    Choice choice = software ? software->decide() : driver(husky.frame(), husky.state());
    recorder.write(readings);
    recorder.write(kCommandTopic, readings.time, choice.command);
    if (software) recorder.write(kExpectedTopic, readings.time, choice.expected);
    return choice;
  };
  Trial trial = husky.run(pilot, model ? control::method_name(model->method) : "driver");
  recorder.close();
  return trial;
}

RecordedRun record_run(const RecordOptions& options, const Track& track, std::size_t index,
                       const std::filesystem::path& folder) {
  RecordedRun run;
  run.recording = fmt::format("{}-{:02}", track.name, index + 1);
  const TrialSetup setup = options.model ? make_setup(track, options.seed, Purpose::kTest, index)
                                         : successful_demonstration(track, options.seed, index, run.discarded);
  const Trial trial = record_trial(setup, options.model, folder / run.recording);
  run.terrain = trial.run.terrain;
  run.method = trial.run.method;
  run.outcome = trial.run.outcome;
  run.seconds = trial.traversal_time;
  return run;
}

RecordedRun record_plant_run(const PlantOffer& offer, TrialPlan plan, const std::filesystem::path& folder) {
  constexpr double kLongestDemonstration = 3600;  // s
  plan.joystick = true;
  plan.time_limit = kLongestDemonstration;
  std::string stem = plan.terrain;
  std::ranges::replace_if(
      stem, [](unsigned char letter) { return std::isalnum(letter) == 0 && letter != '-'; }, '_');
  if (stem != plan.terrain) stem += fmt::format("-{:04x}", hash_bytes(plan.terrain) & 0xffff);
  const std::string name = fmt::format("{}-{:0>2}", stem, plan.name);
  OutsidePlant plant(offer, plan, true);
  BagRecorder recorder(folder / name, offer, plan);
  const data::Run run = drive(plant, offer.rate_hz, [&] {
    const Nanoseconds now = plant.read();
    for (const PlantSample& sample : plant.samples()) recorder.write(sample, now);
    recorder.write(kCommandTopic, now, plant.joystick());
    return Choice{plant.joystick(), plant.joystick()};
  });
  recorder.close();
  return {name, plan.terrain, "driver", run.outcome, run.time[run.size() - 1]};
}

std::string manifest_text(const std::vector<RecordedRun>& runs) {
  std::string text = "recording,terrain,method,outcome\n";
  for (const RecordedRun& run : runs) {
    text += join({csv_text(run.recording), csv_text(run.terrain), run.method, csv_text(run.outcome)}, ",") + "\n";
  }
  return text;
}

std::string robot_config_text(bool with_expected_topic) {
  if (!with_expected_topic) return std::string(embedded_config("robots/simulator"));
  Json config = parse_json(embedded_config("robots/simulator"));
  config["expected"]["topic"] = kExpectedTopic;
  config["command"]["topic"] = kCommandTopic;
  return json_text(config) + "\n";
}

void check_record_options(const RecordOptions& options) {
  if (options.runs < 1) throw UsageError("", "there are no runs to record", "ask for at least one");
  std::error_code error;
  if (std::filesystem::exists(options.folder, error) &&
      !(std::filesystem::is_directory(options.folder, error) && std::filesystem::is_empty(options.folder, error))) {
    throw Error(options.folder.string(), "it exists, and is not an empty folder",
                "remove it, or record into a new folder");
  }
  if (options.model) check_drivable(*options.model, "the model");
}

}  // namespace

TrialSetup successful_demonstration(const Track& track, std::uint64_t seed, std::uint64_t index, int& discarded) {
  TrialSetup setup = make_setup(track, seed, Purpose::kDemonstration, index);
  for (discarded = 0; discarded < kMostAttempts; ++discarded) {
    if (run_driver_trial(setup).succeeded()) return setup;
    setup.seed = derive_seed(setup.seed, "another attempt");
  }
  throw Error(track.name, fmt::format("the scripted driver failed {} times in a row", kMostAttempts),
              "lower the track's rocks, or change its driver_speed or time_limit");
}

std::vector<RecordedRun> record(const RecordOptions& options) {
  check_record_options(options);
  std::vector<Track> tracks = options.tracks;
  if (tracks.empty()) tracks = options.model ? paper_tracks() : single_terrain_tracks();
  std::optional<PlantOffer> offer;
  std::vector<TrialPlan> plans;
  if (!options.plant.empty()) {
    offer = greet_plant({"--plant", options.plant, options.answer_timeout}, options.seed, Purpose::kDemonstration);
    plans = offer->plans(options.terrains, options.runs);
  }
  StagedOutput output(options.folder);
  std::error_code error;
  std::filesystem::create_directory(output.path(), error);
  if (error)
    throw Error(options.folder.string(), "cannot be made: " + error.message(), "choose a folder that you can write to");

  std::vector<RecordedRun> runs(offer ? plans.size() : tracks.size() * options.runs);
  Progress progress("Recording", runs.size());
  parallel_for(runs.size(), [&](std::size_t i) {
    runs[i] = offer ? record_plant_run(*offer, plans[i], output.path())
                    : record_run(options, tracks[i / options.runs], i % options.runs, output.path());
    progress.advance();
  });
  write_file(output.path() / "manifest.csv", manifest_text(runs));
  write_file(output.path() / "robot.json",
             offer ? plant_config_text(*offer) : robot_config_text(options.model.has_value()));
  output.commit();
  return runs;
}

}  // namespace terrain::sim
