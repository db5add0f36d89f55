#pragma once

#include <algorithm>
#include <string>

#include "terrain/base/words.hpp"
#include "terrain/data/attributes.hpp"
#include "terrain/data/dataset.hpp"

namespace terrain::eval {

/// The name of a row or column for a run's label, which may be empty.
inline std::string shown_label(const std::string& label) {
  return label.empty() ? "(unlabelled)" : label;
}

/// shown_label() of the terrain or method of each run. Labels that differ only in case or spaces get the first
/// spelling, and a warning.
std::vector<std::string> shown_labels(const data::Dataset& dataset, std::string data::RunLabels::*label,
                                      std::vector<std::string>& warnings);

/// Whether any run comes from the simulator, so that its figures must say so.
inline bool has_simulated_runs(const data::Dataset& dataset) {
  return std::ranges::any_of(dataset.runs,
                             [](const data::Run& run) { return run.attributes.contains(data::kSimulatedBy); });
}

}  // namespace terrain::eval
