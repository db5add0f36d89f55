#include "certificate.hpp"

#include <algorithm>
#include <cmath>

#include "terrain/base/error.hpp"

namespace terrain::solver {
namespace {

constexpr int kPatience = 50;  // iterations without progress

}  // namespace

Point zero_point(const Design& design) {
  const Matrix zero = Matrix::Zero(design.size(), design.outputs());
  return point_from_gram(design, zero, zero);
}

Point point_at(const Design& design, Matrix weights) {
  const Matrix fit = design.apply(weights);
  return point_from_fit(design, std::move(weights), fit);
}

Point point_from_fit(const Design& design, Matrix weights, const Matrix& fit) {
  Matrix residual = design.targets() - fit;
  centre_columns(residual);
  return {std::move(weights), design.correlate(residual), residual.squaredNorm(), dot(residual, design.targets())};
}

Point point_from_gram(const Design& design, Matrix weights, const Matrix& image) {
  Matrix correlation = design.target_correlation() - image;
  const double alignment = design.targets().squaredNorm() - dot(weights, design.target_correlation());
  const double loss = alignment - dot(weights, correlation);
  return {std::move(weights), std::move(correlation), loss, alignment};
}

Vector group_penalties(const Design& design, const Penalties& penalties) {
  Vector result = Vector::Constant(static_cast<Index>(design.groups().size()), penalties.plain);
  result.head(design.sources()).setConstant(penalties.lagged);
  return result;
}

Vector group_norms(const Design& design, const Matrix& stacked) {
  Vector norms(design.groups().size());
  for (Index g = 0; g < norms.size(); ++g) norms[g] = take_rows(stacked, design.groups()[g].rows).norm();
  return norms;
}

Matrix steepest_descent(const Design& design, const Vector& penalties, const Point& point) {
  Matrix descent(design.size(), design.outputs());
  for (Index g = 0; g < penalties.size(); ++g) {
    const Indices& rows = design.groups()[g].rows;
    const Matrix weights = take_rows(point.weights, rows);
    Matrix part = take_rows(point.correlation, rows);
    const double half = penalties[g] / 2;
    if (const double norm = weights.norm(); norm > 0) {
      part -= half / norm * weights;
    } else {
      part *= part.norm() > half ? 1 - half / part.norm() : 0;
    }
    put_rows(descent, rows, part);
  }
  return descent;
}

double relative_gradient(const Design& design, const Matrix& descent) {
  const double start = design.target_correlation().norm();
  return start > 0 ? descent.norm() / start : 0;
}

Certificate certify(const Design& design, const Vector& penalties, const Point& point) {
  const double objective = point.loss + penalties.dot(group_norms(design, point.weights));
  if (penalties.minCoeff() == 0) {
    return {objective, relative_gradient(design, steepest_descent(design, penalties, point))};
  }
  // The residual, shrunk until 2‖A_gᵀθ‖ ≤ λ_g for every group, is a feasible point θ of the dual problem.
  const double excess = std::max(1.0, 2 * group_norms(design, point.correlation).cwiseQuotient(penalties).maxCoeff());
  const double dual = 2 * point.alignment / excess - point.loss / (excess * excess);
  return {objective, objective > 0 ? std::max(0.0, 1 - dual / objective) : 0};
}

bool Monitor::record(const Certificate& certificate) {
  if (!std::isfinite(certificate.objective) || !std::isfinite(certificate.gap)) {
    throw Error("", "the objective overflows", "check the data for absurdly large values, and the size of λ");
  }
  iterations_.push_back(certificate);
  const int count = static_cast<int>(iterations_.size());
  if (options_.on_iteration) options_.on_iteration(count, certificate);
  if (count == 1 || certificate.objective < best_.objective * (1 - 1e-14) || certificate.gap < best_.gap * 0.9999) {
    best_ = {certificate.objective, std::min(best_.gap, certificate.gap)};
    last_progress_ = count;
  }
  return certificate.gap > options_.tolerance && count < options_.max_iterations && count - last_progress_ < kPatience;
}

}  // namespace terrain::solver
