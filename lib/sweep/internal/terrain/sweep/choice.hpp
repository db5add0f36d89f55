#pragma once

#include <cstddef>
#include <vector>

#include "terrain/sweep/grid.hpp"

namespace terrain::eval::sweep {

/// The mean of the folds' scores, and its standard error.
ScoredPoint over_folds(const Point& point, const std::vector<double>& scores);

/// The index of the simplest point whose score is at most `bound`. Simplicity is judged on the first axis, ties on
/// the next, and so on; remaining ties go to the lower score. Some point must be within the bound.
std::size_t simplest_within(const std::vector<ScoredPoint>& points, const Grid& grid, double bound);

/// The index of the point with the lowest score or, where the grid prefers a large λ2, of the one that differs from it
/// in the largest λ2 within the margin.
std::size_t best_of(const std::vector<ScoredPoint>& points, const Grid& grid);

}  // namespace terrain::eval::sweep
