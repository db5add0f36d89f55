#pragma once

#include <vector>

#include "terrain/solver/design.hpp"
#include "terrain/solver/solver.hpp"

namespace terrain::solver {

/// Weights, with what follows from them.
struct Point {
  Matrix weights;
  Matrix correlation;    ///< AᵀR for the residual R = Y − A·weights: minus half the loss's gradient
  double loss = 0;       ///< ‖R‖²
  double alignment = 0;  ///< ⟨R, Y⟩
};

Point zero_point(const Design& design);
/// Takes two passes over the frames.
Point point_at(const Design& design, Matrix weights);
/// The same in one pass, given A·weights.
Point point_from_fit(const Design& design, Matrix weights, const Matrix& fit);
/// The same in none, given AᵀA·weights.
Point point_from_gram(const Design& design, Matrix weights, const Matrix& image);

/// λ for each group.
Vector group_penalties(const Design& design, const Penalties& penalties);

/// The Frobenius norm of each group's rows.
Vector group_norms(const Design& design, const Matrix& stacked);

/// Minus half the objective's smallest subgradient: zero exactly at the optimum.
Matrix steepest_descent(const Design& design, const Vector& penalties, const Point& point);

/// The size of a steepest descent relative to that of the unpenalised loss at zero weights.
double relative_gradient(const Design& design, const Matrix& descent);

/// The group lasso's objective and gap.
Certificate certify(const Design& design, const Vector& penalties, const Point& point);

/// Records the iterations of one solve and decides when it ends.
class Monitor {
 public:
  explicit Monitor(const Options& options) : options_(options) {}

  /// Returns whether to go on: not at the tolerance, at the iteration limit, or once rounding stops all progress.
  bool record(const Certificate& certificate);

  const std::vector<Certificate>& iterations() const { return iterations_; }

 private:
  const Options& options_;
  std::vector<Certificate> iterations_;
  Certificate best_;
  int last_progress_ = 0;
};

}  // namespace terrain::solver
