#include <fmt/core.h>

#include "common/command_line.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/json.hpp"
#include "terrain/data/model_file.hpp"
#include "terrain/sim/calibration.hpp"
#include "terrain/sim/picture.hpp"

namespace terrain::app {
namespace {

struct SimFlags {
  std::string output;
  std::uint64_t seed = 1;
  std::vector<std::string> tracks;
  int trials = 10;
  std::string track;
  bool json = false;
};

void calibrate(const SimFlags& flags) {
  std::vector<sim::Track> tracks = sim::find_tracks(flags.tracks);
  if (tracks.empty()) {
    tracks = sim::paper_tracks();
    tracks.push_back(sim::find_track("ice"));
  }
  const auto rows = sim::calibrate(tracks, flags.trials, flags.seed);
  fmt::print("{}", flags.json ? sim::calibration_json(rows, flags.trials) : sim::calibration_table(rows, flags.trials));
}

void preview(const SimFlags& flags) {
  refuse_overwriting_input(flags.output, {flags.track});
  const sim::TrialSetup setup =
      sim::make_setup(sim::find_track(flags.track), flags.seed, sim::Purpose::kDemonstration, 0);
  const sim::Trial trial = sim::run_driver_trial(setup);
  const std::string caption = fmt::format("Simulated: {}, scripted driver, {} after {:.1f} s", setup.track.name,
                                          trial.run.outcome, trial.traversal_time);
  write_file(flags.output, sim::trial_picture(setup, trial.run, {sim::actual_path(trial.run)}, caption));
  fmt::print("{}\n", caption);
}

void define_sim(CommandLine& line, SimFlags& flags) {
  const auto add_command = [&](const char* name, const char* description, void (*action)(const SimFlags&)) {
    CLI::App* command = line.app().add_subcommand(name, description);
    command->add_option("--seed", flags.seed, "Lays out the tracks and draws the setbacks")->capture_default_str();
    line.on(*command, [&flags, action] { action(flags); });
    return command;
  };
  const auto add_tracks = [&](CLI::App* command, const std::string& fallback) {
    command->add_option("--tracks", flags.tracks, "Names or JSON files of tracks; by default " + fallback)
        ->delimiter(',');
    command->add_flag("--json", flags.json, "Print the result as JSON");
  };

  line.app().require_subcommand(1);
  CLI::App* command =
      add_command("calibrate", "Print slip ratios, and how the driver, full throttle and crawling fare", calibrate);
  command->add_option("--trials", flags.trials, "Trials of each kind on each track")
      ->check(CLI::Range(1, 10000))
      ->capture_default_str();
  add_tracks(command, "all nine, and ice");

  command = add_command("preview", "Draw a track, with the driver's path and the camera's views", preview);
  command->add_option("track", flags.track, "The name or JSON file of a track")->required();
  command->add_option("-o,--output", flags.output, "The PNG file to write")->required();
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
