#pragma once

#include <filesystem>
#include <string>

#include "terrain/sweep/sweep.hpp"

namespace terrain::report {

/// The best points of a sweep and its one-standard-error choice, as a table.
std::string terminal_text(const eval::sweep::Results& results);

/// Writes the paper's three analysis figures into `folder`: lambda_map.svg, history.svg and convergence.svg.
/// Each other axis with several values gets a curve too, as AXIS.svg.
void write_figures(const std::filesystem::path& folder, const eval::sweep::Results& results);

}  // namespace terrain::report
