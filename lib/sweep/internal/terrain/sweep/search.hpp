#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "terrain/sweep/grid.hpp"

namespace terrain::eval::sweep {

/// The values of one axis that a search may try, ascending. Those from `low` to `high` are the grid's own.
struct SearchAxis {
  std::vector<double> values;
  std::size_t low = 0;
  std::size_t high = 0;
  std::size_t start = 0;
  double margin = 0;  ///< the share of the score that a move along it must gain
};

/// One for each axis of a grid; the history and the delay have a single value.
using SearchSpace = std::vector<SearchAxis>;

/// A space for each history and delay of the grid.
std::vector<SearchSpace> search_spaces(const Grid& grid);

/// About how many points a search scores.
std::size_t usual_points(const SearchSpace& space);

/// Whether a score is lower than another by more than loose fits account for.
inline bool clearly_below(double score, double other) {
  return score < (1 - 1e-3) * other;
}

/// Looks for the lowest score, and calls `score` once for each point that it tries. Which those are depends on the
/// scores alone, so saved ones retrace a search.
///
/// It lowers λ1 until the score rises, since small penalties cost the most. Then it scans each axis
/// in turn through the best point, and steps past an end of the grid for as long as that gains.
void search(const SearchSpace& space, const std::function<double(const Point&)>& score);

}  // namespace terrain::eval::sweep
