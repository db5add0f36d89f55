#pragma once

#include <string>
#include <vector>

#include "terrain/sweep/folds.hpp"
#include "terrain/sweep/grid.hpp"

namespace terrain::eval::sweep {

/// What a plan takes from fits to the data. It is recorded, so that shards on other processors get the same grid.
struct Survey {
  learn::LambdaMax lambda_max;              ///< of all runs, at the longest history and delay
  std::vector<std::string> inert_settings;  ///< axes of several values, none of which changes the replayed forecast
};

/// Also finds data that cannot be fitted.
Survey survey(const data::Dataset& dataset, const Options& options, const Grid& grid, const Folds& folds);

/// Takes the inert settings off the grid. Throws a UsageError for one that the options give.
void drop_inert_settings(Grid& grid, const Survey& found, const Options& options);

/// A corner of the grid at which options can be checked and λ_max found.
learn::TrainOptions longest_window(const Grid& grid, const learn::TrainOptions& train);

}  // namespace terrain::eval::sweep
