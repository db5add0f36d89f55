#include "terrain/eval/twin.hpp"

#include "arguments.hpp"

namespace terrain::app {

void add_twin(CommandLine& line, Arguments& arguments) {
  CLI::App& command = *line.app().add_subcommand("twin", "The four metrics of models that drive your robot's twin");
  command.add_option("data", arguments.datasets, "The recordings to identify it from, and to drive again")
      ->type_name("FILE")
      ->required();
  add_driving_flags(command, arguments);
  CLI::Option* trials = command.get_option("--trials");
  trials->description("Trials for each terrain and column (default: one for each drive, and at least 10)")
      ->default_str("")
      ->check(CLI::Range(1, 1000000).description(""));
  command.add_option("--tracks", arguments.simulation.tracks, "The terrains to drive on (default: all)")
      ->type_name("NAME")
      ->delimiter(',');
  add_output_flags(command, arguments);
  on_guarded(line, command, arguments, [&, trials] {
    if (trials->count() == 0) arguments.simulation.trials = 0;
    const auto models = driving_columns(arguments);
    publish(eval::drive_twin(dataset_for(arguments, models), models, arguments.simulation), arguments, command);
  });
}

}  // namespace terrain::app
