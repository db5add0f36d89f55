#pragma once

#include <functional>
#include <vector>

#include "terrain/solver/problem.hpp"

namespace terrain::solver {

using Block = Eigen::Ref<Matrix>;
using ConstBlock = Eigen::Ref<const Matrix>;
using Indices = std::vector<Index>;

/// Rows of a tall matrix in one task.
inline constexpr Index kTallStrip = 960;

/// Calls work(begin, size) for consecutive strips of 0 … count − 1, on threads if the operations are worth it.
void for_each_strip(Index count, Index strip, Index operations, const std::function<void(Index, Index)>& work);

/// c += factor · a b, on the calling thread.
void add_product(Block c, const ConstBlock& a, const ConstBlock& b, double factor = 1);
/// c += factor · aᵀ b, on the calling thread.
void add_transposed_product(Block c, const ConstBlock& a, const ConstBlock& b, double factor = 1);

Matrix product(const ConstBlock& a, const ConstBlock& b);
Matrix transposed_product(const ConstBlock& a, const ConstBlock& b);

/// The same for an `a` with many rows, on all threads.
Matrix tall_product(const ConstBlock& a, const ConstBlock& b);
Matrix tall_transposed_product(const ConstBlock& a, const ConstBlock& b);

/// c += factor · aᵀ a on and above the diagonal, on all threads. Entries below it may change too.
void add_gram(Block c, const ConstBlock& a, double factor = 1);

/// The given rows of a matrix, and the part at the given rows and columns.
Matrix take_rows(const ConstBlock& matrix, const Indices& rows);
Matrix take(const ConstBlock& matrix, const Indices& rows, const Indices& columns);
/// The reverse of take_rows().
void put_rows(Block matrix, const Indices& rows, const ConstBlock& values);

/// The Frobenius inner product.
double dot(const ConstBlock& a, const ConstBlock& b);

/// Subtracts from each column its mean, and returns the means.
Vector centre_columns(Block matrix);

/// A = UᵀU, blocked over the run-time kernels. The result does not depend on the number of threads.
class Cholesky {
 public:
  Cholesky() = default;
  /// Reads the upper triangle of a positive semidefinite matrix. A pivot lost to rounding counts as infinite, so that
  /// a singular system is solved without the unknowns that depend on earlier ones.
  explicit Cholesky(Matrix matrix);

  /// U⁻ᵀ b, whose Gram matrix is bᵀA⁻¹b.
  Matrix half_solve(Matrix b) const;
  /// A⁻¹ b.
  Matrix solve(Matrix b) const;

 private:
  void factorise_panel(Index begin, Index end, const Vector& diagonal);
  void substitute_forward(Index begin, Index end, Block b) const;

  Matrix factor_;  ///< U, with each diagonal block replaced by its inverse
};

}  // namespace terrain::solver
