#pragma once

#include "common/command_line.hpp"
#include "terrain/eval/simulate.hpp"
#include "terrain/report/results_folder.hpp"

// The flags and the output that the subcommands share.

namespace terrain::app {

struct Arguments {
  std::vector<std::string> datasets;
  std::vector<std::string> models;
  std::vector<std::string> offset_laws;
  std::string reference = "policy";
  std::vector<std::string> variants;
  bool ablate = false;
  std::vector<std::string> controllers;
  std::vector<std::string> pictures;
  std::vector<std::string> pooled;
  std::string route;
  std::string folder;
  bool json = false;
  eval::TrialOptions trial;
  eval::SimulateOptions simulation;
};

std::vector<std::filesystem::path> as_paths(const std::vector<std::string>& names);

/// --model and --offset-law, and the models under those laws.
void add_model_flags(CLI::App& command, Arguments& arguments);
std::vector<eval::NamedModel> chosen_models(const Arguments& arguments);

/// The datasets, for these models to run on.
data::Dataset dataset_for(const Arguments& arguments, const std::vector<eval::NamedModel>& models);

/// Those and the other flags of a closed loop, on any plant.
void add_driving_flags(CLI::App& command, Arguments& arguments);
/// The columns that they ask for. Completes `arguments.simulation`.
std::vector<eval::NamedModel> driving_columns(Arguments& arguments);

/// -o and --json.
void add_output_flags(CLI::App& command, Arguments& arguments);
/// Runs `action` when `command` is chosen, with its output folder checked and guarded.
void on_guarded(CommandLine& line, CLI::App& command, const Arguments& arguments, const std::function<void()>& action);
/// Prints the results and writes the output folder, with the settings that made them.
void publish(eval::TrialResults results, const Arguments& arguments, const CLI::App& command);
void publish(eval::ReplayResults results, const Arguments& arguments, const CLI::App& command);

/// The subcommand `twin`.
void add_twin(CommandLine& line, Arguments& arguments);

}  // namespace terrain::app
