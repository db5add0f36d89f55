#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "common/command_line.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/log.hpp"
#include "terrain/data/dataset_file.hpp"
#include "terrain/report/sweep_report.hpp"
#include "terrain/sweep/axes.hpp"
#include "terrain/sweep/sweep.hpp"

namespace terrain::app {
namespace {

namespace sweep = eval::sweep;

const std::map<std::string, sweep::Split>& split_names() {
  static const std::map<std::string, sweep::Split> names = {{"auto", sweep::Split::kAuto},
                                                            {"runs", sweep::Split::kRuns},
                                                            {"terrain", sweep::Split::kTerrain},
                                                            {"time", sweep::Split::kTime}};
  return names;
}

struct SweepArguments {
  std::vector<std::filesystem::path> datasets;
  std::filesystem::path folder;
  std::string method = "consistent";
  std::optional<std::string> score;
  std::string reference = "policy";
  std::string steering = "route";
  std::string split = "auto";
  std::optional<std::string> shard;
  std::optional<double> tolerance;
  bool merge = false;
  bool json = false;
  sweep::Options options;
};

sweep::Shard parse_shard(const std::string& text) {
  sweep::Shard shard{0, 0};
  const char* end = text.data() + text.size();
  const char* slash = std::from_chars(text.data(), end, shard.index).ptr;
  if (*slash != '/' || std::from_chars(slash + 1, end, shard.count).ptr != end) {
    throw UsageError("--shard", "cannot be \"" + text + "\"", "give I/N with I from 1 to N, such as 2/8");
  }
  return shard;
}

/// A list is one argument with commas, so that a dataset may follow it.
template <typename T>
CLI::Option* add_list(CLI::App& app, const std::string& flag, std::vector<T>& values, const std::string& help) {
  return app.add_option(flag, values, help)->delimiter(',')->allow_extra_args(false)->type_name("A,B");
}

void add_flags(CLI::App& app, SweepArguments& arguments) {
  sweep::Options& options = arguments.options;
  app.add_option("datasets", arguments.datasets, "Dataset files from terrain-ingest")->required()->type_name("FILE");
  app.add_option("-o,--output", arguments.folder, "Folder of the sweep; an unfinished one is resumed")
      ->required()
      ->type_name("DIR");
  app.add_option("--method", arguments.method, "The method to tune (default: consistent)")
      ->check(CLI::IsMember(control::method_names()));
  add_list(app, "--modalities", options.train.modalities, "The policy's inputs (default: those of the method)");
  app.add_option("--tol", arguments.tolerance, "Relative gap at which a fit stops (default: 1e-6; in a search 3e-3)");
  app.add_option("--max-iterations", options.train.max_iterations, "Iterations after which a fit gives up");
  app.add_option("--seed", options.seed, "Seed of the folds, the sample and the validation trials (default: 0)");
  app.add_flag("--json", arguments.json, "Print best.json in place of the table");

  app.option_defaults()->group("Grid");
  for (const sweep::Axis& axis : sweep::axes()) add_list(app, flag_of(axis), options.grid[axis.name], axis.help);
  app.add_flag("--exhaustive", options.exhaustive, "Score every point of the default grid, in place of a search");
  app.add_option("--sample", options.sample, "Score only this many points of the grid, drawn by the seed")
      ->check(CLI::Range(0, 1000000).description(""));

  app.option_defaults()->group("Scoring");
  app.add_option(
         "--score", arguments.score,
         "Held-out error of the speed (default where a route steers) or of the whole motion, or simulated trials")
      ->check(CLI::IsMember(sweep::score_names()));
  app.add_option("--reference", arguments.reference,
                 "Who expects in closed loop (default: policy); under the planner, tral-pi tunes gain-pi")
      ->check(CLI::IsMember(eval::reference_names()));
  app.add_option("--steering", arguments.steering, "Who steers the model that is tuned (default: route)")
      ->check(CLI::IsMember(control::steering_names()));
  app.add_option("--split", arguments.split, "Hold out whole runs, a terrain or blocks of time (default: auto)")
      ->check(CLI::IsMember(split_names()));
  app.add_option("--folds", options.folds, "Folds (default: up to 5); in closed loop, validation seeds (default: 3)");
  CommandLine::add_file_list(app, "--tracks", options.tracks,
                             "Tracks of closed-loop trials (default: the five single terrains)")
      ->allow_extra_args(false)
      ->type_name("TRACK");

  app.option_defaults()->group("Shards");
  CLI::Option* shard =
      app.add_option("--shard", arguments.shard, "Score only part I of N, with I from 1")->type_name("I/N");
  app.add_flag("--merge", arguments.merge, "Write the results, once all shards have finished")->excludes(shard);
  CommandLine::show_examples(app, {"terrain-sweep data.h5 -o sweep",
                                   "terrain-sweep data.h5 -o sweep --lambda1 10,100,1000 --lambda2 1,10 --history 5,15",
                                   "terrain-train data.h5 -o model.h5 --config sweep/best.json"});
}

void run_sweep(const SweepArguments& arguments, CommandLine& command_line) {
  sweep::Options options = arguments.options;
  options.train.method = control::method_from_name(arguments.method);
  if (arguments.tolerance) options.search_tolerance = options.train.tolerance = *arguments.tolerance;
  options.reference = eval::reference_from_name(arguments.reference);
  options.train.steering = control::steering_from_name(arguments.steering);
  options.split = split_names().at(arguments.split);
  const sweep::Shard shard = arguments.shard ? parse_shard(*arguments.shard) : sweep::Shard{};
  // A sweep's own folder is bound to its settings, so what it writes there again loses nothing.
  const Loss loss = std::filesystem::exists(arguments.folder / "sweep.json") ? Loss::kNothing : Loss::kOtherWork;
  const OutputGuard guard = command_line.guard_folder(arguments.folder, [loss](auto&, auto&) { return loss; });
  const data::Dataset dataset = data::load_dataset(arguments.datasets);
  const std::vector<std::string>& scores = sweep::score_names();
  options.score = arguments.score
                      ? static_cast<sweep::Score>(std::ranges::find(scores, *arguments.score) - scores.begin())
                      : sweep::default_score(dataset, options.train);

  if (!arguments.merge) {
    const sweep::RunSummary summary = sweep::run(dataset, options, arguments.folder, shard);
    for (const std::string& warning : summary.warnings) log_warning(warning);
    if (arguments.shard) {
      if (arguments.json)
        print_result(fmt::format("{{\"cells\": {}, \"scored\": {}}}\n", summary.cells, summary.scored));
      log_info(
          fmt::format("shard {} is finished; once all are, run with --merge in place of --shard", *arguments.shard));
      return;
    }
  }
  const sweep::Results results = sweep::merge(dataset, options, arguments.folder);
  report::write_figures(arguments.folder, results);
  for (const std::string& warning : results.warnings) log_warning(warning);
  const std::filesystem::path best = arguments.folder / "best.json";
  print_result(arguments.json ? read_file(best) : report::terminal_text(results));
  log_info("to fit the best point, give terrain-train --config " + best.string());
}

}  // namespace
}  // namespace terrain::app

int main(int argc, char** argv) {
  using namespace terrain::app;
  return run_main("terrain-sweep", "Tunes a method's settings on a grid, by cross-validation or simulated trials.",
                  [&](CommandLine& command_line) {
                    SweepArguments arguments;
                    add_flags(command_line.app(), arguments);
                    command_line.on(command_line.app(), [&] { run_sweep(arguments, command_line); });
                    command_line.run(argc, argv);
                  });
}
