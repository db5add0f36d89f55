#pragma once

#include "terrain/solver/design.hpp"

namespace terrain::solver {

/// AᵀA, size() × size(), from c lagged covariances and the frames at the ends of the stretches.
Matrix input_gram(const Design& design);

/// A·diag(weights)·Aᵀ, n × n, for one weight for each group.
Matrix instance_gram(const Design& design, const Vector& weights);

}  // namespace terrain::solver
