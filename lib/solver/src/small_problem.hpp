#pragma once

#include <vector>

#include "terrain/solver/dense.hpp"

namespace terrain::solver {

/// A group lasso with a few hundred unknowns, as a change δ from `start`:
/// minimise δᵀ·gram·δ − 2⟨correlation, δ⟩ + Σ_g λ_g ‖start_g + δ_g‖.
struct SmallProblem {
  Matrix gram;
  Matrix correlation;
  const Matrix& start;
  const std::vector<Indices>& groups;  ///< the rows of each
  const Vector& penalties;
};

/// Returns start + δ, with exact zeros and an objective no higher than at the start. `tolerance` bounds the relative
/// error of each group's optimality condition.
Matrix solve_small(const SmallProblem& problem, double tolerance);

}  // namespace terrain::solver
