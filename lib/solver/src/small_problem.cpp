// λ‖w‖ is the minimum over s ≥ 0 of ‖w‖²/s + sλ²/4. For fixed "freedoms" s, one for each group, the problem is a
// ridge regression, and its minimum φ(s) is smooth and convex up to and including s = 0, where a group is exactly
// zero. So Newton's method with bounds on these few scalars solves the group lasso.
#include "small_problem.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace terrain::solver {
namespace {

constexpr int kNewtonSteps = 100;
constexpr int kBacktracks = 30;
constexpr double kHessianDamping = 1e-10;  // duplicated groups make the Hessian singular

/// The ridge regression for one choice of freedoms.
struct RidgeFit {
  Vector freedoms;
  Indices free_rows;  ///< of the groups that are not held at zero
  Cholesky factor;    ///< of gram + 1/s on those rows
  Matrix weights;
  Matrix correlation;  ///< ρ: of the inputs with the new residual
  Vector pulls;        ///< ‖ρ_g‖; at the optimum λ_g/2, or less where s_g = 0
  double value = 0;    ///< φ(s), less the objective at the start
  double error = 0;    ///< of the optimality conditions
};

void score(const SmallProblem& problem, RidgeFit& fit) {
  fit.pulls = Vector::Zero(problem.penalties.size());
  for (Index g = 0; g < fit.pulls.size(); ++g) {
    const double lambda = problem.penalties[g];
    const double s = fit.freedoms[g];
    if (lambda == 0) continue;
    const Indices& rows = problem.groups[g];
    fit.value -= lambda * take_rows(problem.start, rows).norm();
    if (s > 0) {
      const Matrix weights = take_rows(fit.weights, rows);
      fit.value += weights.squaredNorm() / s + s * lambda * lambda / 4;
      put_rows(fit.correlation, rows, weights / s);  // the same, without the cancellation
    }
    fit.pulls[g] = take_rows(fit.correlation, rows).norm();
    const double excess = 2 * fit.pulls[g] / lambda - 1;
    fit.error = std::max(fit.error, s > 0 ? std::abs(excess) : excess);
  }
}

RidgeFit fit_ridge(const SmallProblem& problem, const Vector& freedoms) {
  RidgeFit fit;
  fit.freedoms = freedoms;
  Vector ridge = Vector::Zero(problem.gram.rows());
  Matrix change = -problem.start;
  for (Index g = 0; g < freedoms.size(); ++g) {
    const bool penalised = problem.penalties[g] > 0;
    if (penalised && freedoms[g] == 0) continue;
    for (const Index row : problem.groups[g]) {
      fit.free_rows.push_back(row);
      ridge[row] = penalised ? 1 / freedoms[g] : 0;
      change.row(row).setZero();
    }
  }
  Matrix system = take(problem.gram, fit.free_rows, fit.free_rows);
  for (Index i = 0; i < system.rows(); ++i) system(i, i) += ridge[fit.free_rows[i]];
  fit.factor = Cholesky(std::move(system));
  Matrix descent = problem.correlation - ridge.asDiagonal() * problem.start;
  add_product(descent, problem.gram, change, -1);
  put_rows(change, fit.free_rows, fit.factor.solve(take_rows(descent, fit.free_rows)));

  fit.weights = problem.start + change;
  fit.correlation = problem.correlation;
  add_product(fit.correlation, problem.gram, change, -1);
  fit.value = -dot(change, problem.correlation + fit.correlation);
  score(problem, fit);
  return fit;
}

/// Half of φ's Hessian for the given groups: ⟨ρ_g, M ρ_h⟩ with M = H − H(H + D)⁻¹H = D − D(H + D)⁻¹D, where H is the
/// Gram matrix and D = 1/s. Each group takes the form with the smaller terms, so that little cancels.
Matrix half_hessian(const SmallProblem& problem, const RidgeFit& fit, const Indices& groups) {
  const auto count = static_cast<Index>(groups.size());
  const Index r = problem.start.cols();
  Matrix pulled = Matrix::Zero(problem.gram.rows(), count * r);  // ρ_g of the groups in the first form
  Matrix images = pulled;                                        // Hρ_g or −Dρ_g
  Matrix hessian = Matrix::Zero(count, count);
  std::vector<bool> first_form(groups.size());
  for (Index i = 0; i < count; ++i) {
    const Indices& rows = problem.groups[groups[i]];
    const double s = fit.freedoms[groups[i]];
    const Matrix rho = take_rows(fit.correlation, rows);
    const Matrix image = transposed_product(take_rows(problem.gram, rows), rho);
    first_form[i] = s * dot(rho, take_rows(image, rows)) <= rho.squaredNorm();
    if (first_form[i]) {
      put_rows(pulled.middleCols(i * r, r), rows, rho);
      images.middleCols(i * r, r) = image;
    } else {
      put_rows(images.middleCols(i * r, r), rows, -rho / s);
      hessian(i, i) = rho.squaredNorm() / s;
    }
  }
  const Matrix halves = fit.factor.half_solve(take_rows(images, fit.free_rows));
  const Matrix first_terms = transposed_product(pulled, images);
  const Matrix second_terms = transposed_product(halves, halves);
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j < count; ++j) {
      if (first_form[j]) hessian(i, j) += first_terms.block(i * r, j * r, r, r).trace();
      hessian(i, j) -= second_terms.block(i * r, j * r, r, r).trace();
    }
  }
  return hessian;
}

/// Minimises (x − start)ᵀ·hessian·(x − start) / 2 + gradientᵀ(x − start) over x ≥ 0, by the active-set method.
Vector minimise_nonnegative(const Matrix& hessian, const Vector& gradient, const Vector& start) {
  Vector x = start;
  Matrix descent = -gradient;
  Indices free;
  for (Index i = 0; i < x.size(); ++i) {
    if (x[i] > 0) free.push_back(i);
  }
  for (Index round = 0; round < 4 * x.size() + 4; ++round) {
    Matrix step = Matrix::Zero(x.size(), 1);
    put_rows(step, free, Cholesky(take(hessian, free, free)).solve(take_rows(descent, free)));
    double length = 1;
    Index blocked = -1;
    for (const Index i : free) {
      if (x[i] + length * step(i, 0) >= 0) continue;
      length = -x[i] / step(i, 0);
      blocked = i;
    }
    x = (x + length * step.col(0)).cwiseMax(0);
    add_product(descent, hessian, step, -length);
    if (blocked >= 0) {
      x[blocked] = 0;
      std::erase(free, blocked);
      continue;
    }
    Matrix bound_descent = descent;
    for (const Index i : free) bound_descent(i, 0) = 0;
    Index released = 0;
    if (bound_descent.col(0).maxCoeff(&released) <= 0) break;
    free.push_back(released);
  }
  return x;
}

/// Where Newton's step leads. The Hessian is scaled as for the equation 1/‖ρ_g‖ = 2/λ_g, which is nearly linear in s_g;
/// the plain step would take many iterations to raise a small s_g.
Vector newton_target(const SmallProblem& problem, const RidgeFit& fit) {
  Indices groups;
  for (Index g = 0; g < fit.pulls.size(); ++g) {
    if (fit.pulls[g] > (fit.freedoms[g] > 0 ? 0 : problem.penalties[g] / 2)) groups.push_back(g);
  }
  Vector target = Vector::Zero(fit.freedoms.size());
  if (groups.empty()) return target;
  Matrix hessian = half_hessian(problem, fit, groups);
  Vector gradient(groups.size());
  Vector scaling(groups.size());
  Vector start(groups.size());
  for (Index i = 0; i < start.size(); ++i) {
    const double half = problem.penalties[groups[i]] / 2;
    const double pull = fit.pulls[groups[i]];
    gradient[i] = (half - pull) * (half + pull) / 2;
    scaling[i] = std::sqrt(half * (half + pull) / 2) / pull;
    start[i] = fit.freedoms[groups[i]];
  }
  hessian = scaling.asDiagonal() * hessian * scaling.asDiagonal();
  hessian.diagonal() *= 1 + kHessianDamping;
  const Vector end = minimise_nonnegative(hessian, gradient, start);
  for (Index i = 0; i < end.size(); ++i) target[groups[i]] = end[i];
  return target;
}

/// A better fit on the way to `target`. Where φ's change is lost in rounding, the optimality error decides.
std::optional<RidgeFit> search_line(const SmallProblem& problem, const RidgeFit& fit, const Vector& target) {
  const double rounding = 1e-14 * (fit.freedoms.dot(problem.penalties.cwiseAbs2()) + std::abs(fit.value));
  double length = 1;
  for (int attempt = 0; attempt < kBacktracks; ++attempt) {
    RidgeFit next = fit_ridge(problem, (1 - length) * fit.freedoms + length * target);
    if (next.value < fit.value - rounding) return next;
    if (next.value <= fit.value + rounding) {
      if (next.error < fit.error) return next;
      break;
    }
    length *= attempt == 0 ? 0.75 : 0.3;
  }
  return std::nullopt;
}

}  // namespace

Matrix solve_small(const SmallProblem& problem, double tolerance) {
  Vector freedoms = Vector::Zero(problem.penalties.size());
  for (Index g = 0; g < freedoms.size(); ++g) {
    if (problem.penalties[g] > 0)
      freedoms[g] = 2 * take_rows(problem.start, problem.groups[g]).norm() / problem.penalties[g];
  }
  RidgeFit fit = fit_ridge(problem, freedoms);
  for (int step = 0; step < kNewtonSteps && fit.error > tolerance; ++step) {
    std::optional<RidgeFit> next = search_line(problem, fit, newton_target(problem, fit));
    if (!next) break;
    fit = std::move(*next);
  }
  return std::move(fit.weights);
}

}  // namespace terrain::solver
