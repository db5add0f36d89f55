#pragma once

#include <filesystem>
#include <string>

#include "terrain/eval/replay.hpp"
#include "terrain/eval/trial_results.hpp"

namespace terrain::report {

/// The main tables and what they come to, laid out for the width of standard output.
std::string terminal_text(const eval::TrialResults& results);
std::string terminal_text(const eval::ReplayResults& results);

/// Writes every table into `folder` as NAME.md, NAME.csv and NAME.tex, and all together as tables.md and tables.tex.
/// Trials give table1, table2, … (one for each group of terrains), summary, causes, intervals and trials;
/// with several methods lead and differences; and with several groups summary1, lead1, ….
/// Replay gives imitation, inconsistency, forecast and coverage.
void write_tables(const std::filesystem::path& folder, const eval::TrialResults& results);
void write_tables(const std::filesystem::path& folder, const eval::ReplayResults& results);

}  // namespace terrain::report
