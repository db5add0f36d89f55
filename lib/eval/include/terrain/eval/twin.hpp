#pragma once

#include "terrain/data/dataset.hpp"
#include "terrain/eval/simulate.hpp"

namespace terrain::eval {

/// Identifies the twin of a dataset's robot, and drives its runs again on it with each model in the driver's place.
/// Of the options it does not read those that set up the built-in Husky, and `tracks` choose among the terrains.
/// With 0 `trials` each recorded drive is driven once, and a terrain that has under ten is driven ten times.
TrialResults drive_twin(const data::Dataset& dataset, std::vector<NamedModel> models, const SimulateOptions& options);

}  // namespace terrain::eval
