#include "subspace_search.hpp"

#include <algorithm>
#include <utility>

#include "costs.hpp"
#include "terrain/base/memory.hpp"

namespace terrain::solver {
namespace {

/// A gradient from covariances is good to about this share of the gradient at zero.
constexpr double kGramRounding = 1e-14;

/// A second solve is taken to start a path of penalties, with at least this many iterations to come.
constexpr int kPathIterations = 150;

}  // namespace

/// Whether the covariances would have paid for themselves by now.
bool SubspaceSearch::gram_pays() const {
  const double saving = frames_iteration_cost(design_) - gram_iteration_cost(design_);
  const int iterations = iterations_ + (solves_ > 0 ? kPathIterations : 0);
  return iterations * saving > lagged_covariances_cost(design_) &&
         32.0 * static_cast<double>(design_.lagged_size() * design_.width()) < available_memory();
}

Matrix SubspaceSearch::solve(const Vector& penalties, double tolerance, Monitor& monitor) {
  const bool gram_is_precise = tolerance * penalties[0] > kGramRounding * design_.target_correlation().norm();
  preconditioner_.begin_solve();
  bool extend = solves_ == 0;  // after an earlier solve, the subspace as it stands gives the first iterate
  Certificate certificate;
  do {
    if (gram_is_precise && !gram_ && gram_pays()) gram_.emplace(design_);
    const bool by_gram = gram_is_precise && gram_;
    subspace_.work_through(by_gram ? &*gram_ : nullptr);
    if (std::exchange(extend, true)) {
      const double cost = by_gram ? gram_iteration_cost(design_) : frames_iteration_cost(design_);
      subspace_.extend(preconditioner_.directions(penalties, subspace_.point(), cost));
    }
    subspace_.minimise(penalties, std::max(1e-4 * std::min(1.0, certificate.gap), 1e-14));
    certificate = certify(design_, penalties, subspace_.point());
    ++iterations_;
  } while (monitor.record(certificate));
  ++solves_;
  subspace_.keep_solution();
  return subspace_.point().weights;
}

}  // namespace terrain::solver
