#pragma once

#include "terrain/solver/design.hpp"

namespace terrain::solver {

/// For each lag l < c, the q × q sum over the instances of x(t)·x(t − l)ᵀ.
std::vector<Matrix> lagged_covariances(const Design& design);

/// AᵀA, size() × size(), from c lagged covariances and the frames at the ends of the stretches.
Matrix input_gram(const Design& design);

/// A·diag(weights)·Aᵀ, n × n, for one weight for each group.
Matrix instance_gram(const Design& design, const Vector& weights);

}  // namespace terrain::solver
