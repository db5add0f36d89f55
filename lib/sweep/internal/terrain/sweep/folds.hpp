#pragma once

#include <string>
#include <vector>

#include "terrain/sweep/sweep.hpp"

namespace terrain::eval::sweep {

struct Fold {
  std::vector<data::Span> training;
  std::vector<data::Span> held_out;  ///< empty in closed loop
};

struct Folds {
  std::vector<Fold> folds;
  std::string description;  ///< such as "5 folds of whole runs"
  std::vector<std::string> warnings;
};

/// `window` is the longest history + delay of the grid, in frames. Throws an Error if a fold would have nothing to
/// train on or to score.
Folds make_folds(const data::Dataset& dataset, const Options& options, int window);

}  // namespace terrain::eval::sweep
