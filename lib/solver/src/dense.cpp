#include "terrain/solver/dense.hpp"

#include <algorithm>
#include <cmath>

#include "terrain/base/parallel.hpp"
#include "terrain/solver/kernels.hpp"

namespace terrain::solver {
namespace {

constexpr Index kPivotBlock = 24;         // rows factorised by scalar code
constexpr Index kStrip = 192;             // rows or columns in one task; a multiple of kPivotBlock
constexpr Index kDiagonalStep = 96;       // the staircase along the diagonal of add_gram()
constexpr Index kWorthThreads = 4000000;  // operations
constexpr double kLostPivot = 1e-15;      // of the diagonal entry

/// Replaces a small block by the inverse of its upper Cholesky factor.
void invert_factor(Block block, const double* diagonal) {
  const Index size = block.rows();
  for (Index i = 0; i < size; ++i) {
    const double inverse = block(i, i) > kLostPivot * diagonal[i] ? 1 / std::sqrt(block(i, i)) : 0;
    block(i, i) = inverse;
    block.row(i).head(i).setZero();
    block.row(i).tail(size - i - 1) *= inverse;
    for (Index j = i + 1; j < size; ++j) block.row(j).tail(size - j) -= block(i, j) * block.row(i).tail(size - j);
  }
  for (Index i = size - 1; i >= 0; --i) {
    for (Index j = size - 1; j > i; --j) {
      const double weight = -block(i, i) * block(i, j);
      block(i, j) = 0;
      block.row(i).tail(size - j) += weight * block.row(j).tail(size - j);
    }
  }
}

}  // namespace

void for_each_strip(Index count, Index strip, Index operations, const std::function<void(Index, Index)>& work) {
  const auto strips = static_cast<std::size_t>((count + strip - 1) / strip);
  const auto run = [&](std::size_t index) {
    const Index begin = static_cast<Index>(index) * strip;
    work(begin, std::min(strip, count - begin));
  };
  if (operations > kWorthThreads) return parallel_for(strips, run);
  for (std::size_t index = 0; index < strips; ++index) run(index);
}

void add_product(Block c, const ConstBlock& a, const ConstBlock& b, double factor) {
  supported_kernels().front().multiply_add({c.rows(), c.cols(), b.rows(), factor, a.data(), a.outerStride(), 1,
                                            b.data(), b.outerStride(), c.data(), c.outerStride()});
}

void add_transposed_product(Block c, const ConstBlock& a, const ConstBlock& b, double factor) {
  supported_kernels().front().multiply_add({c.rows(), c.cols(), b.rows(), factor, a.data(), 1, a.outerStride(),
                                            b.data(), b.outerStride(), c.data(), c.outerStride()});
}

Matrix product(const ConstBlock& a, const ConstBlock& b) {
  Matrix c = Matrix::Zero(a.rows(), b.cols());
  add_product(c, a, b);
  return c;
}

Matrix transposed_product(const ConstBlock& a, const ConstBlock& b) {
  Matrix c = Matrix::Zero(a.cols(), b.cols());
  add_transposed_product(c, a, b);
  return c;
}

Matrix tall_product(const ConstBlock& a, const ConstBlock& b) {
  Matrix c = Matrix::Zero(a.rows(), b.cols());
  for_each_strip(a.rows(), kTallStrip, 8 * a.size(),
                 [&](Index row, Index rows) { add_product(c.middleRows(row, rows), a.middleRows(row, rows), b); });
  return c;
}

Matrix tall_transposed_product(const ConstBlock& a, const ConstBlock& b) {
  constexpr Index kStreams = 24;  // rows read at a time: few enough for the processor's prefetcher
  std::vector<Matrix> terms(a.rows() / kTallStrip + 1, Matrix::Zero(a.cols(), b.cols()));
  for_each_strip(a.rows(), kTallStrip, 8 * a.size(), [&](Index first, Index count) {
    for (Index row = first; row < first + count; row += kStreams) {
      const Index rows = std::min(kStreams, first + count - row);
      add_transposed_product(terms[first / kTallStrip], a.middleRows(row, rows), b.middleRows(row, rows));
    }
  });
  for (std::size_t strip = 1; strip < terms.size(); ++strip) terms[0] += terms[strip];
  return std::move(terms[0]);
}

void add_gram(Block c, const ConstBlock& a, double factor) {
  const Index size = a.cols();
  for_each_strip(size, kStrip, a.size() * size / 2, [&](Index begin, Index count) {
    for (Index first = 0; first < a.rows(); first += kStrip) {
      const Index depth = std::min(kStrip, a.rows() - first);
      const Matrix left = a.block(first, begin, depth, count);  // contiguous, so that it stays in the cache
      const Index head = std::min(count, kDiagonalStep);
      add_transposed_product(c.block(begin, begin, head, head), left.leftCols(head), left.leftCols(head), factor);
      const Index rest = size - begin - head;
      add_transposed_product(c.block(begin, begin + head, count, rest), left, a.block(first, begin + head, depth, rest),
                             factor);
    }
  });
}

Matrix take_rows(const ConstBlock& matrix, const Indices& rows) {
  Matrix part(rows.size(), matrix.cols());
  for (Index i = 0; i < part.rows(); ++i) {
    for (Index j = 0; j < part.cols(); ++j) part(i, j) = matrix(rows[i], j);
  }
  return part;
}

Matrix take(const ConstBlock& matrix, const Indices& rows, const Indices& columns) {
  Matrix part(rows.size(), columns.size());
  for (Index i = 0; i < part.rows(); ++i) {
    for (Index j = 0; j < part.cols(); ++j) part(i, j) = matrix(rows[i], columns[j]);
  }
  return part;
}

void put_rows(Block matrix, const Indices& rows, const ConstBlock& values) {
  for (Index i = 0; i < values.rows(); ++i) {
    for (Index j = 0; j < values.cols(); ++j) matrix(rows[i], j) = values(i, j);
  }
}

double dot(const ConstBlock& a, const ConstBlock& b) {
  return a.cwiseProduct(b).sum();
}

Vector centre_columns(Block matrix) {
  if (matrix.cols() == 0) return {};
  const Eigen::RowVectorXd first = matrix.row(0);  // taken off first, so that a constant column becomes exactly zero
  Eigen::RowVectorXd mean = Eigen::RowVectorXd::Zero(matrix.cols());
  for (Index row = 0; row < matrix.rows(); ++row) mean += matrix.row(row) - first;
  mean = first + mean / static_cast<double>(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row) matrix.row(row) -= mean;
  return mean.transpose();
}

Cholesky::Cholesky(Matrix matrix) : factor_(std::move(matrix)) {
  const Vector diagonal = factor_.diagonal();
  for (Index begin = 0; begin < factor_.rows(); begin += kStrip) {
    const Index rows = std::min(kStrip, factor_.rows() - begin);
    const Index end = begin + rows;
    const Index rest = factor_.rows() - end;
    factorise_panel(begin, end, diagonal);
    for_each_strip(rest, kStrip, rows * rows * rest, [&](Index first, Index count) {
      substitute_forward(begin, end, factor_.block(begin, end + first, rows, count));
    });
    add_gram(factor_.bottomRightCorner(rest, rest), factor_.block(begin, end, rows, rest), -1);
  }
}

void Cholesky::factorise_panel(Index begin, Index end, const Vector& diagonal) {
  for (Index row = begin; row < end; row += kPivotBlock) {
    const Index size = std::min(kPivotBlock, end - row);
    add_transposed_product(factor_.block(row, row, size, end - row), factor_.block(begin, row, row - begin, size),
                           factor_.block(begin, row, row - begin, end - row), -1);
    invert_factor(factor_.block(row, row, size, size), diagonal.data() + row);
    auto right = factor_.block(row, row + size, size, end - row - size);
    right = transposed_product(factor_.block(row, row, size, size), right);
  }
}

/// b ← U⁻ᵀ b for the part of U between `begin` and `end`.
void Cholesky::substitute_forward(Index begin, Index end, Block b) const {
  for (Index row = begin; row < end; row += kPivotBlock) {
    const Index size = std::min(kPivotBlock, end - row);
    const Index below = end - row - size;
    auto part = b.middleRows(row - begin, size);
    part = transposed_product(factor_.block(row, row, size, size), part);
    add_transposed_product(b.bottomRows(below), factor_.block(row, row + size, size, below), part, -1);
  }
}

Matrix Cholesky::half_solve(Matrix b) const {
  substitute_forward(0, factor_.rows(), b);
  return b;
}

Matrix Cholesky::solve(Matrix b) const {
  const Index end = factor_.rows();
  substitute_forward(0, end, b);
  for (Index block = (end + kPivotBlock - 1) / kPivotBlock - 1; block >= 0; --block) {
    const Index row = block * kPivotBlock;
    const Index size = std::min(kPivotBlock, end - row);
    const Index below = end - row - size;
    auto part = b.middleRows(row, size);
    add_product(part, factor_.block(row, row + size, size, below), b.bottomRows(below), -1);
    part = product(factor_.block(row, row, size, size), part);
  }
  return b;
}

}  // namespace terrain::solver
