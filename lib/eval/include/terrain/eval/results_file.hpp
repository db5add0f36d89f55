#pragma once

#include <filesystem>
#include <string>
#include <variant>

#include "terrain/eval/replay.hpp"
#include "terrain/eval/trial_results.hpp"

namespace terrain::eval {

/// The text of results.json, which --json also prints.
std::string results_json(const TrialResults& results);
std::string results_json(const ReplayResults& results);

/// Writes results.json into `folder` and the traces: traces.json for trials, replay_traces.json for a replay.
void save_results(const std::filesystem::path& folder, const TrialResults& results);
void save_results(const std::filesystem::path& folder, const ReplayResults& results);

/// Reads what save_results() wrote. Without their file, the traces are empty.
std::variant<TrialResults, ReplayResults> load_results(const std::filesystem::path& folder);

}  // namespace terrain::eval
