#pragma once

#include <filesystem>
#include <vector>

#include "terrain/eval/trial_results.hpp"

namespace terrain::eval {

/// Joins the results in several folders, each from its own seed of a whole pipeline or its own day in the field. Each
/// folder becomes a replicate, so that the intervals span them. Only the first keeps its traces.
/// Throws an Error if they differ in methods or terrains, or share a trial.
TrialResults pool_results(const std::vector<std::filesystem::path>& folders);

}  // namespace terrain::eval
