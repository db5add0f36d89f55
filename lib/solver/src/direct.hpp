#pragma once

#include "certificate.hpp"

namespace terrain::solver {

/// Algorithm 1 of Siva et al. (2021), mended. Returns the stacked weights.
Matrix solve_reweighted(const Design& design, const Matrix& gram, const Vector& penalties, Monitor& monitor);

/// Minimises ‖Y − A·weights‖² + λ‖weights‖². Returns the stacked weights.
Matrix solve_ridge(const Design& design, const Matrix& gram, double lambda, Monitor& monitor);

}  // namespace terrain::solver
