#pragma once

#include "terrain/solver/design.hpp"

// Estimates in floating-point operations, by which the solver picks its ways. Seconds would not be repeatable.
namespace terrain::solver {

/// One iteration that reads the frames. It counts double, for its lower speed than a factorisation's.
inline double frames_iteration_cost(const Design& design) {
  constexpr Index kSubspaceWork = 2000;  // for each instance, as a number of inputs
  return 8.0 * static_cast<double>(design.instances() * (design.lagged_size() + kSubspaceWork) * design.outputs());
}

/// One iteration that uses a LaggedGram instead.
inline double gram_iteration_cost(const Design& design) {
  const auto seam_frames = 2 * std::ssize(design.stretches()) * (design.history() - 1);
  const Index rows = design.lagged_size() + seam_frames * static_cast<Index>(design.sources() + 1);
  return 6.0 * static_cast<double>(rows * design.lagged_size() * design.outputs());
}

inline double lagged_covariances_cost(const Design& design) {
  return 2.0 * static_cast<double>(design.instances() * design.lagged_size() * design.width());
}

}  // namespace terrain::solver
