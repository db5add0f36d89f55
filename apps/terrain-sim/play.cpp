#include "play.hpp"

#include <fmt/core.h>

#include "terrain/base/error.hpp"
#include "terrain/base/log.hpp"
#include "terrain/base/words.hpp"
#include "terrain/data/attributes.hpp"
#include "terrain/data/dataset_file.hpp"
#include "terrain/data/model_file.hpp"
#include "terrain/learn/twin.hpp"

namespace terrain::app {
namespace {

void play_runs(const PlayFlags& flags) {
  const control::Twin twin = data::load_model(flags.model).twin;
  if (twin.empty()) throw Error(flags.model, "has no twin, as an earlier release made it", "train it again");
  data::Dataset dataset = data::load_dataset({flags.datasets.begin(), flags.datasets.end()});
  std::vector<std::string> unknown;
  for (data::Run& run : dataset.runs) {
    if (run.expected.cols() != twin.range.size()) {
      throw Error(data::describe(run),
                  fmt::format("has {} behaviors, and {} has {}", run.expected.cols(), flags.model, twin.range.size()),
                  "give a model of the same robot");
    }
    if (twin.ground(run.terrain).terrain != run.terrain) add_if_new(unknown, run.terrain);
    run = learn::play(twin, std::move(run), dataset.rate_hz);
    run.attributes[data::kSimulatedBy] = "twin";
  }
  for (const std::string& terrain : unknown) {
    log_warning(fmt::format("{} knows no terrain \"{}\", so the mean of its terrains stands in", flags.model, terrain));
  }
  data::save_dataset(flags.output, dataset);
  print_result(fmt::format("{} played on the twin, in {}\n", counted(static_cast<int>(dataset.runs.size()), "run"),
                           flags.output));
}

}  // namespace

void add_play(CommandLine& line, PlayFlags& flags) {
  CLI::App& command = *line.app().add_subcommand("play", "Drive a model's twin by the commands of recorded runs");
  command.add_option("data", flags.datasets, "Datasets from terrain-ingest")->type_name("FILE")->required();
  command.add_option("--model", flags.model, "A model from terrain-train")->type_name("FILE")->required();
  command.add_option("-o,--output", flags.output, "The same runs, with the twin's motion and poses")
      ->type_name("FILE")
      ->required();
  line.on(command, [&] {
    const OutputGuard guard = line.guard_file(flags.output);
    play_runs(flags);
  });
}

}  // namespace terrain::app
