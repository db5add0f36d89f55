#pragma once

#include <functional>

#include "spectrum.hpp"
#include "terrain/solver/design.hpp"

namespace terrain::solver {

/// Applies (AᵀA + ridge)⁻¹, or something like it, to stacked weights. `ridge` has one value for each group; a group
/// with an infinite one is left out, and its rows of the result are zero.
using Inverse = std::function<Matrix(const Matrix&)>;

/// Approximate and cheap: a q × q factor for each band. It leaves out E.
Inverse spectral_inverse(const Design& design, Spectrum& spectrum, const Vector& ridge);

/// Exact, by factorising the Gram matrix of the inputs.
Inverse input_inverse(const Design& design, const Matrix& gram, const Vector& ridge);

/// Exact, by factorising the Gram matrix of the instances, for when they are fewer. Each use takes two passes.
Inverse instance_inverse(const Design& design, const Vector& ridge);

}  // namespace terrain::solver
