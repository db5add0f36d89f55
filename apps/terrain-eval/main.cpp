#include "arguments.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/log.hpp"
#include "terrain/data/dataset_file.hpp"
#include "terrain/data/route_file.hpp"
#include "terrain/eval/pool.hpp"
#include "terrain/eval/simulate.hpp"
#include "terrain/report/page.hpp"

namespace terrain::app {
namespace {

void add_replay(CommandLine& line, Arguments& arguments) {
  CLI::App& command = *line.app().add_subcommand("replay", "Score models on held-out recordings");
  command.add_option("data", arguments.datasets, "Datasets from terrain-ingest")->type_name("FILE")->required();
  add_model_flags(command, arguments);
  add_output_flags(command, arguments);
  on_guarded(line, command, arguments, [&] {
    const auto models = chosen_models(arguments);
    publish(eval::replay(dataset_for(arguments, models), models), arguments, command);
  });
}

void add_trials(CommandLine& line, Arguments& arguments) {
  CLI::App& command =
      *line.app().add_subcommand("trials", "The four metrics of recorded trials, by terrain and method");
  eval::TrialOptions& options = arguments.trial;
  command.add_option("data", arguments.datasets, "Datasets with a run for each trial")->type_name("FILE")->required();
  command.add_option("--route", arguments.route, "A CSV file with the columns x,y, or DATA.h5[:RUN] for a driven path")
      ->type_name("FILE");
  command.add_flag("--align-start", options.align_start, "The route is given from each run's first pose, with x ahead");
  command
      .add_option("--track-length", options.track_length,
                  "Metres to the finish line (default: the route's goal, or else score whole runs)")
      ->type_name("M");
  command
      .add_option("--track-half-width", options.track_half_width,
                  "A trial fails further than this from the route, or else from the line of its initial heading")
      ->type_name("M");
  command.add_option("--time-limit", options.time_limit, "A trial fails if it takes more seconds")->type_name("S");
  add_output_flags(command, arguments);
  on_guarded(line, command, arguments, [&] {
    const auto origin = options.align_start ? data::RouteOrigin::kFirstPose : data::RouteOrigin::kPoses;
    if (!arguments.route.empty()) options.route = data::load_route(arguments.route, origin);
    options.finish_at_goal = true;
    eval::validate(options);
    const data::Dataset dataset = data::load_dataset(as_paths(arguments.datasets), {std::vector<std::string>()});
    publish(eval::evaluate_trials(dataset, options), arguments, command);
  });
}

void run_simulation(Arguments& arguments, const CLI::App& command) {
  const auto models = driving_columns(arguments);
  std::vector<eval::TrialChoice> choices;
  choices.reserve(arguments.pictures.size());
  for (const std::string& text : arguments.pictures)
    choices.push_back(eval::choose_trial(text, models, arguments.simulation));
  publish(eval::simulate(models, arguments.simulation), arguments, command);
  for (const eval::TrialChoice& choice : choices) {
    const auto path = std::filesystem::path(arguments.folder) / "pictures" / choice.file_name();
    write_file(path, eval::picture_trial(choice, models, arguments.simulation));
    log_info("wrote " + path.string());
  }
}

void add_simulate(CommandLine& line, Arguments& arguments) {
  CLI::App& command =
      *line.app().add_subcommand("simulate", "The four metrics of models that drive the simulated robot");
  eval::SimulateOptions& options = arguments.simulation;
  add_driving_flags(command, arguments);
  command.add_option("--surprises", options.surprises, "Unseen looks and wandering poses (default: under the planner)")
      ->type_name("on|off");
  CommandLine::add_file_list(command, "--tracks", options.tracks,
                             "Track names or JSON files (default: the paper's nine; under the planner, seven more)")
      ->type_name("TRACK");
  command.add_flag("!--no-driver", options.driver, "Leave out the scripted driver's column");
  command.add_option("--payload", options.payload, "Fix the payload")->type_name("KG");
  command.add_option("--tyre-pressure", options.tyre_pressure, "Fix the tyre pressure, as a share of the nominal one")
      ->type_name("X");
  command.add_option("--pose-dropout", options.pose_dropout, "Share of poses that are lost (default: 0)")
      ->type_name("X");
  add_output_flags(command, arguments);
  command
      .add_option("--picture", arguments.pictures, "Draw this trial into DIR/pictures, as in large-rock/consistent/3")
      ->type_name("TRIAL")
      ->needs("--output")
      ->group("Output");
  for (const char* flag : {"--surprises", "--payload", "--tyre-pressure", "--pose-dropout", "--picture"})
    command.get_option(flag)->excludes("--plant");
  on_guarded(line, command, arguments, [&] { run_simulation(arguments, command); });
}

void add_pool(CommandLine& line, Arguments& arguments) {
  CLI::App& command =
      *line.app().add_subcommand("pool", "Join the results of several seeds, with intervals that span them");
  command.add_option("folders", arguments.pooled, "The -o folders of simulate or trials")->type_name("DIR")->required();
  add_output_flags(command, arguments);
  on_guarded(line, command, arguments, [&] {
    refuse_overwriting_input(arguments.folder, as_paths(arguments.pooled));
    publish(eval::pool_results(as_paths(arguments.pooled)), arguments, command);
  });
}

void add_report(CommandLine& line, Arguments& arguments) {
  CLI::App& command = *line.app().add_subcommand("report", "Write one self-contained HTML page from a results folder");
  command.add_option("folder", arguments.folder, "The -o folder of terrain-eval, terrain-sweep or reproduce.sh")
      ->type_name("DIR")
      ->required();
  line.on(command, [&] {
    // The figures are drawn anew from the results, so an earlier one is no loss.
    const OutputGuard guard = line.guard_folder(arguments.folder, [](const auto& old_file, const auto& new_file) {
      return old_file.parent_path().filename() == "report-figures" ? Loss::kNothing
                                                                   : loss_by_signature(old_file, new_file);
    });
    print_result(report::write_report(arguments.folder).string() + '\n');
  });
}

}  // namespace
}  // namespace terrain::app

int main(int argc, char** argv) {
  using namespace terrain::app;
  return run_main("terrain-eval",
                  "Compare driving methods: on recordings, on recorded trials, on your robot's twin or in simulation",
                  [&](CommandLine& line) {
                    Arguments arguments;
                    line.app().require_subcommand(1);
                    add_replay(line, arguments);
                    add_trials(line, arguments);
                    add_simulate(line, arguments);
                    add_twin(line, arguments);
                    add_pool(line, arguments);
                    add_report(line, arguments);
                    CommandLine::show_examples(
                        line.app(), {"terrain-eval replay held-out.h5 --model model.h5 -o results",
                                     "terrain-eval trials trials.h5 --track-length 10 -o results",
                                     "terrain-eval simulate --model tral.h5 model.h5 -o results",
                                     "terrain-eval twin data.h5 --model tral.h5 model.h5 -o results",
                                     "terrain-eval pool seed1 seed2 seed3 -o pooled", "terrain-eval report results"});

                    line.run(argc, argv);
                  });
}
