#pragma once

#include "terrain/control/model.hpp"
#include "training_set.hpp"

namespace terrain::learn {

/// Adds what a controller needs to know of the training runs besides the weights: how the robot answers commands, how
/// far features usually lie from their mean, and the robot's config.
void add_driving_facts(const TrainingSet& set, control::Model& model);

}  // namespace terrain::learn
