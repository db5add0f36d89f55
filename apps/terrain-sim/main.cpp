#include <fmt/core.h>

#include "common/command_line.hpp"
#include "play.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/json.hpp"
#include "terrain/base/words.hpp"
#include "terrain/data/model_file.hpp"
#include "terrain/sim/calibration.hpp"
#include "terrain/sim/picture.hpp"
#include "terrain/sim/record.hpp"

namespace terrain::app {
namespace {

struct SimFlags {
  std::string output;
  std::uint64_t seed = 1;
  std::vector<std::string> tracks;
  int runs = sim::RecordOptions().runs;
  std::string model;
  std::string plant;
  double answer_timeout = sim::RecordOptions().answer_timeout;
  int trials = 10;
  std::string track;
  bool json = false;
  PlayFlags play;
};

void record(const SimFlags& flags) {
  sim::RecordOptions options{flags.output, flags.seed,  flags.runs,   {},
                             {},           flags.plant, flags.tracks, flags.answer_timeout};
  if (flags.plant.empty()) options.tracks = sim::find_tracks(flags.tracks);
  if (!flags.model.empty()) sim::check_drivable(options.model.emplace(data::load_model(flags.model)), flags.model);
  Json list = Json::array();
  for (const sim::RecordedRun& run : sim::record(options)) {
    list.push_back({{"recording", run.recording},
                    {"terrain", run.terrain},
                    {"method", run.method},
                    {"outcome", run.outcome},
                    {"seconds", run.seconds},
                    {"discarded", run.discarded}});
    if (flags.json) continue;
    print_result(fmt::format("{:<24}{:>6.1f} s  {}{}\n", run.recording, run.seconds, run.outcome,
                             run.discarded > 0 ? fmt::format(" at attempt {}", run.discarded + 1) : ""));
  }
  if (flags.json) {
    print_result(json_text({{"simulated", true}, {"runs", list}}) + '\n');
  } else {
    print_result(
        fmt::format("{} in {}; give terrain-ingest its manifest.csv as --manifest and robot.json as --config\n",
                    counted(static_cast<int>(list.size()), "simulated recording"), flags.output));
  }
}

void calibrate(const SimFlags& flags) {
  std::vector<sim::Track> tracks = sim::find_tracks(flags.tracks);
  if (tracks.empty()) {
    tracks = sim::tracking_tracks();
    tracks.push_back(sim::find_track("ice"));
  }
  const auto rows = sim::calibrate(tracks, flags.trials, flags.seed);
  print_result(flags.json ? sim::calibration_json(rows, flags.trials) : sim::calibration_table(rows, flags.trials));
}

void preview(const SimFlags& flags) {
  const sim::TrialSetup setup =
      sim::make_setup(sim::find_track(flags.track), flags.seed, sim::Purpose::kDemonstration, 0);
  const sim::Trial trial = sim::run_driver_trial(setup);
  const std::string caption = fmt::format("Simulated: {}, scripted driver, {} after {:.1f} s", setup.track.name,
                                          trial.run.outcome, trial.traversal_time);
  write_file(flags.output, sim::trial_picture(setup, trial.run, {sim::actual_path(trial.run)}, caption));
  print_result(caption + '\n');
}

void define_sim(CommandLine& line, SimFlags& flags) {
  const auto add_command = [&](const char* name, const char* description,
                               const std::function<void(const SimFlags&)>& action) {
    CLI::App* command = line.app().add_subcommand(name, description);
    command->add_option("--seed", flags.seed, "Lays out the tracks and draws the setbacks")
        ->type_name("S")
        ->capture_default_str();
    line.on(*command, [&flags, action] { action(flags); });
    return command;
  };
  const auto add_tracks = [&](CLI::App* command, const std::string& fallback) {
    CommandLine::add_file_list(*command, "--tracks", flags.tracks,
                               "Track names or JSON files (default: " + fallback + ")")
        ->type_name("TRACK");
    command->add_flag("--json", flags.json, "Print the result as JSON");
  };

  line.app().require_subcommand(1);
  CLI::App* command = add_command("record", "Record demonstrations, or a model's trials, as rosbag2 folders", record);
  command->add_option("-o,--output", flags.output, "A new folder for the recordings")->type_name("DIR")->required();
  command->add_option("--runs", flags.runs, "Runs on each track")->check(CLI::Range(1, 10000))->capture_default_str();
  command->add_option("--model", flags.model, "Record this model's test trials in place of the driver's demonstrations")
      ->type_name("FILE");
  command->add_option("--plant", flags.plant, "The shell command of an outside simulator, whose driver demonstrates")
      ->type_name("COMMAND")
      ->excludes("--model");
  command->add_option("--answer-timeout", flags.answer_timeout, "Seconds that it may take for an answer")
      ->type_name("S")
      ->check(CLI::PositiveNumber)
      ->capture_default_str();
  add_tracks(command, "the five single terrains, or with --model all nine");

  command =
      add_command("calibrate", "Print slip ratios, and how the driver, full throttle and crawling fare", calibrate);
  command->add_option("--trials", flags.trials, "Trials of each kind on each track")
      ->check(CLI::Range(1, 10000))
      ->capture_default_str();
  add_tracks(command, "all that are built in");

  command = add_command("preview", "Draw a track, with the driver's path and the camera's views",
                        [&line](const SimFlags& chosen) {
                          const OutputGuard guard = line.guard_file(chosen.output);
                          preview(chosen);
                        });
  command->add_option("track", flags.track, "The name or JSON file of a track")->type_name("TRACK")->required();
  command->add_option("-o,--output", flags.output, "The PNG file to write")->type_name("FILE")->required();
  add_play(line, flags.play);
  CommandLine::show_examples(
      line.app(),
      {"terrain-sim record -o runs", "terrain-ingest --manifest runs/manifest.csv --config runs/robot.json -o data.h5",
       "terrain-sim preview mixed-1 -o track.png"});
}

}  // namespace
}  // namespace terrain::app

int main(int argc, char** argv) {
  return terrain::app::run_main("terrain-sim", "Drives a simulated Husky over the paper's tracks.",
                                [&](terrain::app::CommandLine& line) {
                                  terrain::app::SimFlags flags;
                                  terrain::app::define_sim(line, flags);
                                  line.run(argc, argv);
                                });
}
