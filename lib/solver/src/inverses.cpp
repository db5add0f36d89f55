#include "inverses.hpp"

#include <cmath>

#include "terrain/base/parallel.hpp"
#include "terrain/solver/gram.hpp"

namespace terrain::solver {
namespace {

/// A value of each group, for each of its rows.
Vector by_row(const Design& design, const Vector& values) {
  Vector result(design.size());
  for (Index g = 0; g < values.size(); ++g) {
    for (const Index row : design.groups()[g].rows) result[row] = values[g];
  }
  return result;
}

/// The rows below `end` whose ridge is finite.
Indices finite_rows(const Vector& row_ridge, Index end) {
  Indices rows;
  for (Index row = 0; row < end; ++row) {
    if (std::isfinite(row_ridge[row])) rows.push_back(row);
  }
  return rows;
}

Cholesky factorise_with_ridge(const Matrix& gram, const Indices& rows, const Vector& row_ridge) {
  Matrix system = take(gram, rows, rows);
  for (Index i = 0; i < system.rows(); ++i) system(i, i) += row_ridge[rows[i]];
  return Cholesky(std::move(system));
}

}  // namespace

Inverse spectral_inverse(const Design& design, Spectrum& spectrum, const Vector& ridge) {
  const Vector row_ridge = by_row(design, ridge);
  const Indices columns = finite_rows(row_ridge, design.width());
  const std::vector<Spectrum::Band>& bands = spectrum.bands();
  std::vector<Cholesky> factors(bands.size());
  parallel_for(bands.size(),
               [&](std::size_t b) { factors[b] = factorise_with_ridge(bands[b].covariance, columns, row_ridge); });
  return [&design, &spectrum, &bands, columns, factors = std::move(factors)](const Matrix& stacked) {
    const Index q = design.width();
    const Index r = stacked.cols();
    Matrix components = product(spectrum.transform(), Matrix::Map(stacked.data(), design.history(), q * r));
    parallel_for(bands.size(), [&](std::size_t b) {
      const auto component = [&](Index k) { return Matrix::Map(&components(bands[b].first + k, 0), q, r); };
      Matrix sides(columns.size(), bands[b].count * r);
      for (Index k = 0; k < bands[b].count; ++k) sides.middleCols(k * r, r) = take_rows(component(k), columns);
      sides = factors[b].solve(std::move(sides));
      components.middleRows(bands[b].first, bands[b].count).setZero();
      for (Index k = 0; k < bands[b].count; ++k) put_rows(component(k), columns, sides.middleCols(k * r, r));
    });
    Matrix result = Matrix::Zero(stacked.rows(), r);
    add_transposed_product(Matrix::Map(result.data(), design.history(), q * r), spectrum.transform(), components);
    return result;
  };
}

Inverse input_inverse(const Design& design, const Matrix& gram, const Vector& ridge) {
  const Vector row_ridge = by_row(design, ridge);
  const Indices rows = finite_rows(row_ridge, design.size());
  return [rows, factor = factorise_with_ridge(gram, rows, row_ridge)](const Matrix& stacked) {
    Matrix result = Matrix::Zero(stacked.rows(), stacked.cols());
    put_rows(result, rows, factor.solve(take_rows(stacked, rows)));
    return result;
  };
}

// Woodbury, with S = 1/ridge: (AᵀA + S⁻¹)⁻¹ = S − S Aᵀ (I + A S Aᵀ)⁻¹ A S.
Inverse instance_inverse(const Design& design, const Vector& ridge) {
  const Vector freedoms = ridge.cwiseInverse();
  Matrix system = instance_gram(design, freedoms);
  system.diagonal().array() += 1;
  return [&design, s = by_row(design, freedoms), factor = Cholesky(std::move(system))](const Matrix& stacked) {
    Matrix image = factor.solve(design.apply(s.asDiagonal() * stacked));
    centre_columns(image);
    return Matrix(s.asDiagonal() * (stacked - design.correlate(image)));
  };
}

}  // namespace terrain::solver
