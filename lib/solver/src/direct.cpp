#include "direct.hpp"

#include <algorithm>

namespace terrain::solver {
namespace {

/// Keeps Q and P finite as a group's norm falls toward zero.
constexpr double kSmallestNorm = 1e-14;

/// Added to the diagonal, as a share of it, so that collinear inputs can be factorised without a penalty. It shortens
/// a step and does not move the optimum.
constexpr double kStepDamping = 1e-13;

/// The step to the minimiser of the loss + Σ ridge·weights² over `count` rows from `first`, with the others held.
Matrix ridge_step(const Matrix& gram, const Vector& ridge, const Point& point, Index first, Index count) {
  Matrix system = gram.block(first, first, count, count);
  system.diagonal() += kStepDamping * system.diagonal() + ridge.segment(first, count);
  Matrix descent = (point.correlation - ridge.asDiagonal() * point.weights).middleRows(first, count);
  return Cholesky(std::move(system)).solve(std::move(descent));
}

/// The diagonals of λ1·Q and λ2·P: λ_g / (2‖weights_g‖) for each row of group g.
Vector reweighting(const Design& design, const Vector& penalties, const Vector& norms) {
  Vector ridge(design.size());
  for (Index g = 0; g < penalties.size(); ++g) {
    for (const Index row : design.groups()[g].rows) ridge[row] = penalties[g] / (2 * std::max(norms[g], kSmallestNorm));
  }
  return ridge;
}

}  // namespace

// Eqs. 9 and 11 are solved for the change of W and U, which is the same and lets each iteration mend the last one's
// rounding.
Matrix solve_reweighted(const Design& design, const Matrix& gram, const Vector& penalties, Monitor& monitor) {
  const Index d = design.lagged_size();
  const Index p = design.size() - d;
  Point point = zero_point(design);
  Vector norms = Vector::Ones(penalties.size());
  do {
    const Vector ridge = reweighting(design, penalties, norms);
    const Matrix step = ridge_step(gram, ridge, point, 0, d);  // W = (XXᵀ + λ1·Q)⁻¹ (XŶᵀ − XEᵀU)
    point.weights.topRows(d) += step;
    add_product(point.correlation.bottomRows(p), gram.bottomLeftCorner(p, d), step, -1);
    point.weights.bottomRows(p) += ridge_step(gram, ridge, point, d, p);  // U = (EEᵀ + λ2·P)⁻¹ (EŶᵀ − EXᵀW)
    point = point_at(design, std::move(point.weights));
    norms = group_norms(design, point.weights);
  } while (monitor.record(certify(design, penalties, point)));
  return std::move(point.weights);
}

Matrix solve_ridge(const Design& design, const Matrix& gram, double lambda, Monitor& monitor) {
  const Vector ridge = Vector::Constant(design.size(), lambda);
  Point point = zero_point(design);
  Certificate certificate;
  do {
    point = point_at(design, point.weights + ridge_step(gram, ridge, point, 0, design.size()));
    const Matrix descent = point.correlation - lambda * point.weights;
    certificate.objective = point.loss + lambda * point.weights.squaredNorm();
    // With the residual as the dual point, the gap is ‖descent‖² / λ.
    certificate.gap = lambda > 0 && certificate.objective > 0 ? descent.squaredNorm() / lambda / certificate.objective
                                                              : relative_gradient(design, descent);
  } while (monitor.record(certificate));
  return std::move(point.weights);
}

}  // namespace terrain::solver
