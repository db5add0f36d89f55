#pragma once

#include <string>
#include <vector>

#include "terrain/learn/options.hpp"
#include "training_set.hpp"

namespace terrain::learn {

/// The frames that one instance of the method's policy reads.
Window policy_window(const TrainOptions& options);

/// What the method's policy minimises. Its first r targets are the behaviors.
solver::Problem policy_problem(const TrainingSet& set, const TrainOptions& options, std::vector<std::string>& warnings);

}  // namespace terrain::learn
