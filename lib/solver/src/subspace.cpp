#include "subspace.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "small_problem.hpp"
#include "terrain/base/memory.hpp"
#include "tune.hpp"

namespace terrain::solver {
namespace {

/// What is left of a direction after orthogonalisation, as a share of it, below which it is not new.
constexpr double kDependent = 1e-9;

/// Added to the Gram matrix's diagonal, as a share of it, to outweigh its rounding. It shortens a step and does not
/// move the optimum.
constexpr double kGramDamping = 1e-13;

/// Appends to the orthonormal rows of `basis` what is new in each column of `directions`.
void append_orthonormal(Matrix& basis, const Matrix& directions) {
  Index count = basis.rows();
  basis.conservativeResize(count + directions.cols(), Eigen::NoChange);
  for (Index column = 0; column < directions.cols() && count < basis.cols(); ++column) {
    Eigen::RowVectorXd direction = directions.col(column).transpose();
    const double length = direction.norm();
    double before = 0;
    double after = length;
    do {  // once more wherever much has cancelled
      for (Index row = 0; row < count; ++row) direction -= direction.dot(basis.row(row)) * basis.row(row);
      before = std::exchange(after, direction.norm());
    } while (after < 0.1 * before && after > kDependent * length);
    if (after > kDependent * length) basis.row(count++) = direction / after;
  }
  basis.conservativeResize(count, Eigen::NoChange);
}

void pad_rows(Matrix& matrix, Index rows) {
  matrix.conservativeResizeLike(Matrix::Zero(rows, matrix.cols()));
}

void remember(std::deque<Matrix>& memory, Matrix newest, std::size_t most) {
  memory.push_front(std::move(newest));
  if (memory.size() > most) memory.pop_back();
}

Indices consecutive(Index first, Index count) {
  Indices indices(count);
  std::iota(indices.begin(), indices.end(), first);
  return indices;
}

}  // namespace

Subspace::Subspace(const Design& design) : design_(design), point_(zero_point(design)) {
  // The subspace holds `depth` iterations' directions: fewer where there are many, since its cost is cubic.
  const Index per_iteration = static_cast<Index>(design.sources()) * design.outputs();
  const Index depth = std::clamp<Index>(tune("K", 240) / per_iteration, 6, tune("DEPTH", 24));
  const Index plain = design.plain().cols();
  memory_ = std::max<std::size_t>(1, depth / tune("MEM", 5));
  capacity_ = plain + depth * per_iteration;
  require_memory(8.0 * static_cast<double>(capacity_ * (design.instances() + 4 * capacity_)), "the solver",
                 "use fewer runs or a shorter --history");
  images_.resize(design.instances(), capacity_);
  images_.leftCols(plain) = design.plain();
  gram_ = transposed_product(design.plain(), design.plain());
  coefficients_ = Matrix::Zero(plain, design.outputs());
  for (const Group& group : design.groups()) {
    const auto size = static_cast<Index>(group.rows.size());
    bases_.emplace_back(Matrix::Identity(group.is_plain ? size : 0, size));
    columns_.push_back(consecutive(group.rows[0] - design.lagged_size(), bases_.back().rows()));
  }
}

void Subspace::extend(const Matrix& directions) {
  if (dimension() + static_cast<Index>(design_.sources()) * directions.cols() > capacity_) shrink();
  const Index first = dimension();
  Index end = first;
  std::vector<Matrix> added(design_.sources());
  for (std::size_t source = 0; source < design_.sources(); ++source) {
    const Index before = bases_[source].rows();
    append_orthonormal(bases_[source], take_rows(directions, design_.groups()[source].rows));
    added[source] = bases_[source].bottomRows(bases_[source].rows() - before).transpose();
    for (Index i = 0; i < added[source].cols(); ++i) columns_[source].push_back(end++);
  }
  const Index count = end - first;
  if (count == 0) return;
  Matrix new_images(design_.instances(), count);
  design_.apply_each(added, new_images);
  const Matrix inner = design_.sum_over_parts([&](Index row, Index rows) {
    images_.block(row, first, rows, count) = new_images.middleRows(row, rows);
    Matrix sum = Matrix::Zero(end, count);
    for (Index start = row; start < row + rows; start += 32) {  // few rows at a time, which the prefetcher can follow
      const Index size = std::min<Index>(32, row + rows - start);
      add_transposed_product(sum, images_.block(start, 0, size, end), new_images.middleRows(start, size));
    }
    return sum;
  });
  gram_.conservativeResize(end, end);
  gram_.rightCols(count) = inner;
  gram_.bottomRows(count) = inner.transpose();
  pad_rows(coefficients_, end);
  for (Matrix& step : steps_) pad_rows(step, end);
  for (Matrix& solution : solutions_) pad_rows(solution, end);
}

Matrix Subspace::projected(const Matrix& stacked) const {
  Matrix result(dimension(), stacked.cols());
  for (std::size_t g = 0; g < bases_.size(); ++g) {
    put_rows(result, columns_[g], product(bases_[g], take_rows(stacked, design_.groups()[g].rows)));
  }
  return result;
}

void Subspace::minimise(const Vector& penalties, double tolerance) {
  SmallProblem small{gram_, projected(point_.correlation), coefficients_, columns_, penalties};
  small.gram.diagonal() *= 1 + kGramDamping;
  Matrix next = solve_small(small, tolerance);
  if (next == coefficients_) return;
  remember(steps_, next - coefficients_, memory_);
  coefficients_ = std::move(next);
  for (std::size_t g = 0; g < bases_.size(); ++g) {
    put_rows(point_.weights, design_.groups()[g].rows,
             transposed_product(bases_[g], take_rows(coefficients_, columns_[g])));
  }
  point_.residual = design_.targets();
  design_.for_each_part([&](Index row, Index rows) {
    add_product(point_.residual.middleRows(row, rows), images_.block(row, 0, rows, dimension()), coefficients_, -1);
  });
  centre_columns(point_.residual);
  point_.correlation = design_.correlate(point_.residual);
}

void Subspace::keep_solution() {
  remember(solutions_, coefficients_, memory_);
}

/// Keeps of each source's basis only the span of the point, the latest steps and the latest solutions. The steps
/// preserve the convergence of conjugate gradients.
void Subspace::shrink() {
  const Index plain = design_.plain().cols();
  Matrix rotation = Matrix::Identity(dimension(), capacity_);  // the new basis in terms of the old
  rotation.rightCols(capacity_ - plain).setZero();
  Index end = plain;
  for (std::size_t source = 0; source < design_.sources(); ++source) {
    Indices& columns = columns_[source];
    Matrix kept(0, columns.size());
    append_orthonormal(kept, take_rows(coefficients_, columns));
    for (const Matrix& step : steps_) append_orthonormal(kept, take_rows(step, columns));
    for (const Matrix& solution : solutions_) append_orthonormal(kept, take_rows(solution, columns));
    put_rows(rotation.middleCols(end, kept.rows()), columns, kept.transpose());
    bases_[source] = product(kept, bases_[source]);
    columns = consecutive(end, kept.rows());
    end += kept.rows();
  }
  rotation.conservativeResize(Eigen::NoChange, end);
  design_.for_each_part([&](Index row, Index rows) {
    images_.block(row, plain, rows, end - plain) =
        product(images_.block(row, plain, rows, dimension() - plain),
                rotation.bottomRightCorner(dimension() - plain, end - plain));
  });
  gram_ = design_.sum_over_parts([&](Index row, Index rows) {
    return transposed_product(images_.block(row, 0, rows, end), images_.block(row, 0, rows, end));
  });
  coefficients_ = transposed_product(rotation, coefficients_);
  for (Matrix& step : steps_) step = transposed_product(rotation, step);
  for (Matrix& solution : solutions_) solution = transposed_product(rotation, solution);
}

}  // namespace terrain::solver
