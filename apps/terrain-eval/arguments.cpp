#include "arguments.hpp"

#include "terrain/base/error.hpp"
#include "terrain/base/log.hpp"
#include "terrain/base/text.hpp"
#include "terrain/base/words.hpp"
#include "terrain/data/dataset_file.hpp"
#include "terrain/eval/results_file.hpp"
#include "terrain/report/result_tables.hpp"

namespace terrain::app {
namespace {

template <typename Results>
void publish_any(Results results, const Arguments& arguments, const CLI::App& command) {
  for (const CLI::Option* option : command.get_options()) {
    if (option->get_group() == "Common" || option->get_group() == "Output") continue;
    if (option->check_lname("answer-timeout")) continue;  // it changes no result
    const std::string value = option->count() > 0 ? join(option->results()) : option->get_default_str();
    if (!value.empty()) results.provenance.settings[option->get_single_name()] = value;
  }
  const auto print = [&] {
    print_result(arguments.json ? eval::results_json(results) : report::terminal_text(results));
    for (const std::string& warning : results.warnings) log_warning(warning);
  };
  try {
    if (!arguments.folder.empty()) report::publish_results(arguments.folder, results);
  } catch (const std::exception&) {
    print();  // what took long to find is not lost to a full disk
    throw;
  }
  print();
  if (!arguments.folder.empty()) log_info("wrote the tables and results.json to " + arguments.folder);
}

}  // namespace

std::vector<std::filesystem::path> as_paths(const std::vector<std::string>& names) {
  return {names.begin(), names.end()};
}

std::vector<eval::NamedModel> chosen_models(const Arguments& arguments) {
  return eval::with_offset_laws(eval::load_models(as_paths(arguments.models)), arguments.offset_laws);
}

data::Dataset dataset_for(const Arguments& arguments, const std::vector<eval::NamedModel>& models) {
  data::Dataset dataset = data::load_dataset(as_paths(arguments.datasets));
  for (const eval::NamedModel& named : models) data::add_copied_motion(named.model, dataset);
  return dataset;
}

void add_output_flags(CLI::App& command, Arguments& arguments) {
  command.add_option("-o,--output", arguments.folder, "Folder for the tables as Markdown, CSV, LaTeX and JSON")
      ->type_name("DIR")
      ->group("Output");
  command.add_flag("--json", arguments.json, "Print JSON in place of the tables")->group("Output");
}

void on_guarded(CommandLine& line, CLI::App& command, const Arguments& arguments, const std::function<void()>& action) {
  line.on(command, [&line, &arguments, action] {
    const OutputGuard guard = line.guard_folder(arguments.folder);
    action();
  });
}

void add_model_flags(CLI::App& command, Arguments& arguments) {
  command.add_option("--model", arguments.models, "Models from terrain-train")->type_name("FILE")->required();
  command
      .add_option("--offset-law", arguments.offset_laws,
                  "model (default), none, gain, gain-pi, or printed (the paper's Eqs. 6 and 7); a column for each")
      ->type_name("LAW")
      ->delimiter(',');
}

void add_driving_flags(CLI::App& command, Arguments& arguments) {
  eval::SimulateOptions& options = arguments.simulation;
  add_model_flags(command, arguments);
  command
      .add_option("--reference", arguments.reference,
                  "Who gives the expected behavior; planner gives the tracking table, with none, gain and gain-pi")
      ->check(CLI::IsMember(eval::reference_names()))
      ->capture_default_str();
  command.add_flag("--relabel", options.relabel, "Add tral's trials again, said to expect only what slip leaves");
  command.add_flag("--ablate", arguments.ablate, "Add a column of consistent-plus without each of its parts");
  command.add_option("--vary", arguments.variants, "Add a column of consistent-plus for each, as in NAME=0.5+OTHER=0")
      ->type_name("CHANGE")
      ->delimiter(',');
  command.add_option("--trials", options.trials, "Trials for each terrain and column")
      ->type_name("N")
      ->capture_default_str();
  command.add_option("--seed", options.seed, "Picks the trials; none is used in training or tuning")
      ->type_name("S")
      ->check(CLI::Validator(CLI::NonNegativeNumber).description(""))
      ->capture_default_str();
  command.add_flag("--validation", options.validation, "Drive the validation trials, and leave the test trials unseen");
  command.add_option("--pose-delay", options.pose_delay, "Seconds until a pose arrives (default: the robot's own)")
      ->type_name("S");
  command
      .add_option("--controller", arguments.controllers, "Add a column that this shell command drives, by JSON lines")
      ->type_name("NAME=COMMAND")
      ->allow_extra_args(false);
  command.add_option("--plant", options.plant, "The shell command of an outside simulator, to be the robot")
      ->type_name("COMMAND")
      ->check([](const std::string& text) { return trim(text).empty() ? "is empty" : ""; });
  command.add_option("--answer-timeout", options.answer_timeout, "Seconds that either may take for an answer")
      ->type_name("S")
      ->check(CLI::Range(1e-3, 1e6).description(""))
      ->capture_default_str();
}

std::vector<eval::NamedModel> driving_columns(Arguments& arguments) {
  for (const std::string& controller : arguments.controllers) {
    const std::size_t equals = std::min(controller.find('='), controller.size());
    const std::string name(trim(controller.substr(0, equals)));
    if (name.empty() || equals + 1 >= controller.size())
      throw UsageError("--controller", "cannot be \"" + controller + '"', "write NAME=COMMAND");
    arguments.simulation.controllers.emplace_back(name, controller.substr(equals + 1));
  }
  arguments.simulation.reference = eval::reference_from_name(arguments.reference);
  std::vector<std::string> changes = arguments.ablate ? eval::ablations() : std::vector<std::string>();
  changes.insert(changes.end(), arguments.variants.begin(), arguments.variants.end());
  if (arguments.simulation.reference == eval::Reference::kPolicy)
    return eval::with_variants(chosen_models(arguments), changes);
  const auto models = eval::load_models(as_paths(arguments.models));
  return eval::with_variants(eval::tracking_columns(models, arguments.offset_laws), changes);
}

void publish(eval::TrialResults results, const Arguments& arguments, const CLI::App& command) {
  publish_any(std::move(results), arguments, command);
}

void publish(eval::ReplayResults results, const Arguments& arguments, const CLI::App& command) {
  publish_any(std::move(results), arguments, command);
}

}  // namespace terrain::app
