#include "preconditioner.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "costs.hpp"
#include "terrain/base/memory.hpp"
#include "terrain/solver/gram.hpp"

namespace terrain::solver {
namespace {

constexpr double kSmallestRidge = 1e-12;  // of the trace of XᵀX: above the rounding of collinear columns
constexpr double kLargestDrift = 2;       // also that of a group that enters or leaves
constexpr double kHarmlessDrift = 0.4;
constexpr double kLifetime = 3;             // a factor with a drift of 1 serves until this many times its cost is spent
constexpr double kExactFactorisations = 2;  // that a solve is expected to need

}  // namespace

Vector Preconditioner::ridge_at(const Vector& penalties, const Point& point) const {
  const double smallest = kSmallestRidge * static_cast<double>(design_.instances() * design_.lagged_size());
  const Vector norms = group_norms(design_, point.weights);
  Vector ridge(norms.size());
  for (Index g = 0; g < ridge.size(); ++g) {
    ridge[g] =
        norms[g] > 0 ? std::max(smallest, penalties[g] / (2 * norms[g])) : std::numeric_limits<double>::infinity();
  }
  return ridge;
}

/// The largest change of a source's ridge since the factorisation, as a logarithm.
double Preconditioner::drift(const Vector& ridge) const {
  double largest = 0;
  for (Index g = 0; g < static_cast<Index>(design_.sources()); ++g) {
    if (ridge[g] != factorised_ridge_[g])
      largest = std::max(largest, std::abs(std::log(ridge[g] / factorised_ridge_[g])));
  }
  return std::min(largest, kLargestDrift);
}

double Preconditioner::factorisation_cost(const Vector& ridge, bool exact) const {
  double size = 0;
  for (Index g = 0; g < static_cast<Index>(design_.sources()); ++g) {
    if (std::isfinite(ridge[g])) size += static_cast<double>(design_.groups()[g].rows.size());
  }
  const auto c = static_cast<double>(design_.history());
  if (!exact) return static_cast<double>(spectrum_.band_count()) * std::pow(size / c, 3) / 3;
  if (!by_instances()) return std::pow(size, 3) / 3;
  const auto n = static_cast<double>(design_.instances());
  return n * n * (n / 3 + static_cast<double>(design_.width()) + 10 * c);
}

bool Preconditioner::exact_pays(const Vector& ridge) const {
  const double cost =
      kExactFactorisations * factorisation_cost(ridge, true) + (by_instances() ? 0 : lagged_covariances_cost(design_));
  if (spent_ < cost) return false;
  const double values = by_instances() ? std::pow(design_.instances(), 2) : 2 * std::pow(design_.size(), 2);
  return 8 * values < 0.8 * available_memory();
}

void Preconditioner::factorise(const Vector& ridge) {
  inverse_ = nullptr;  // frees the old factor first
  if (!exact_) {
    inverse_ = spectral_inverse(design_, spectrum_, ridge);
  } else if (by_instances()) {
    inverse_ = instance_inverse(design_, ridge);
  } else {
    if (gram_.size() == 0) gram_ = input_gram(design_);
    inverse_ = input_inverse(design_, gram_, ridge);
  }
  factorised_ridge_ = ridge;
  age_ = 0;
}

Matrix Preconditioner::directions(const Vector& penalties, const Point& point, double iteration_cost) {
  spent_ += iteration_cost;
  age_ += iteration_cost;
  Matrix descent = steepest_descent(design_, penalties, point);
  const Vector ridge = ridge_at(penalties, point);
  const auto sources = static_cast<Index>(design_.sources());
  if (std::isinf(ridge.head(sources).minCoeff())) return descent;
  if (!exact_ && exact_pays(ridge)) {
    exact_ = true;
    factorise(ridge);
  } else if (!inverse_ ||
             (drift(ridge) > kHarmlessDrift && drift(ridge) * age_ > kLifetime * factorisation_cost(ridge, exact_))) {
    factorise(ridge);
  }
  // A group at zero leaves it along its steepest descent, and one that the factor lacks has no better direction.
  Matrix result = inverse_(descent);
  for (Index g = 0; g < sources; ++g) {
    const Indices& rows = design_.groups()[g].rows;
    if (std::isinf(ridge[g]) || std::isinf(factorised_ridge_[g])) put_rows(result, rows, take_rows(descent, rows));
  }
  return result;
}

}  // namespace terrain::solver
