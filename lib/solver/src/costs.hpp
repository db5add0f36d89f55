#pragma once

#include "terrain/base/memory.hpp"
#include "terrain/solver/design.hpp"

// Estimates in floating-point operations, by which the solver picks its ways. Seconds would not be repeatable.
namespace terrain::solver {

/// Whether to make FourierFrames. They gain little on a short history or narrow frames, and on long data, where
/// they would be large, a LaggedGram is faster.
inline bool transform_pays(const Design& design) {
  constexpr double kMostBytes = 500e6;
  const double bytes = FourierFrames::bytes(design);
  return design.history() > 2 && design.width() >= 32 && bytes < kMostBytes && 4 * bytes < available_memory();
}

/// One iteration that reads the frames. A product counts double, for its lower speed than a factorisation's.
inline double frames_iteration_cost(const Design& design) {
  constexpr Index kSubspaceWork = 2000;  // for each instance, as a number of inputs
  constexpr Index kTransformedLags = 3;  // a pass over FourierFrames takes as long as one for this history
  const Index inputs = design.is_transformed() ? kTransformedLags * design.width() : design.lagged_size();
  return 8.0 * static_cast<double>(design.instances() * (inputs + kSubspaceWork) * design.outputs());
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
