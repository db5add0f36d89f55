#pragma once

#include <optional>

#include "preconditioner.hpp"
#include "subspace.hpp"

namespace terrain::solver {

/// The default algorithm, and all that it carries from one solve to the next.
class SubspaceSearch {
 public:
  SubspaceSearch(const Design& design, Spectrum& spectrum)
      : design_(design), subspace_(design), preconditioner_(design, spectrum) {}

  /// Returns the stacked weights.
  Matrix solve(const Vector& penalties, double tolerance, Monitor& monitor);

 private:
  bool gram_pays() const;

  const Design& design_;
  Subspace subspace_;
  Preconditioner preconditioner_;
  std::optional<LaggedGram> gram_;
  int solves_ = 0;      ///< that have ended
  int iterations_ = 0;  ///< of all solves
};

}  // namespace terrain::solver
