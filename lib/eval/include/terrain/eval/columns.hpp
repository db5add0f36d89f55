#pragma once

#include <string>
#include <vector>

#include "terrain/eval/named_model.hpp"

// The columns of a simulated comparison.

namespace terrain::eval {

/// Who gives the expected behavior, and so what a trial is scored against.
enum class Reference {
  kPolicy,   ///< each model for itself: the paper's comparison
  kPlanner,  ///< one fixed planner for all: the tracking table
};

/// "policy" and "planner", in the order of Reference.
const std::vector<std::string>& reference_names();
/// Throws a UsageError for another name.
Reference reference_from_name(const std::string& name);

/// The columns of the tracking table under `laws`; none given means all but "printed". The laws "none", "gain" and
/// "gain-pi" each give one column of that name, from the first model. "model" gives one for each `consistent` and
/// `consistent-plus` model; a model that would otherwise go unused drives under its own law too.
std::vector<NamedModel> tracking_columns(const std::vector<NamedModel>& models, std::vector<std::string> laws = {});

/// "NAME=0" for each of control::drive_settings().
std::vector<std::string> ablations();

/// Adds a column for each change, such as "observer=0" or "observer=2+lead=0", of each `consistent-plus` model.
/// Throws a UsageError for a faulty change, or if there is no such model.
std::vector<NamedModel> with_variants(std::vector<NamedModel> columns, const std::vector<std::string>& changes);

}  // namespace terrain::eval
