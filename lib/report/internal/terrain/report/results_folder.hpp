#pragma once

#include <filesystem>
#include <string>
#include <variant>

#include "terrain/eval/replay.hpp"

namespace terrain::report {

using AnyResults = std::variant<eval::TrialResults, eval::ReplayResults>;

/// The subcommand that makes such results: "replay", "trials", "simulate" or "pool".
std::string kind_of(const AnyResults& results);

/// Writes the tables, results.json and the traces. Other results that were there move, with their tables, into the
/// subfolder previous-KIND, in place of those before them, and the log says so.
void publish_results(const std::filesystem::path& folder, const AnyResults& results);

}  // namespace terrain::report
