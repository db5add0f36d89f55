#include "subspace.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "small_problem.hpp"
#include "terrain/base/memory.hpp"

namespace terrain::solver {
namespace {

// In units of one iteration's directions.
constexpr Index kCapacity = 14;
constexpr std::size_t kKeptSteps = 2;
constexpr std::size_t kKeptSolutions = 7;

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
  const Index plain = design.plain().cols();
  capacity_ = plain + kCapacity * static_cast<Index>(design.sources()) * design.outputs();
  capacity_ = std::min(capacity_, design.size());
  require_memory(8.0 * static_cast<double>(capacity_ * (design.instances() + 4 * capacity_)), "the solver",
                 "use fewer runs or a shorter --history");
  coefficients_ = Matrix::Zero(plain, design.outputs());
  for (const Group& group : design.groups()) {
    const auto size = static_cast<Index>(group.rows.size());
    bases_.emplace_back(Matrix::Identity(group.is_plain ? size : 0, size));
    columns_.push_back(consecutive(group.rows[0] - design.lagged_size(), bases_.back().rows()));
  }
  reset_images();
}

/// Leaves only the images of E's groups.
void Subspace::reset_images() {
  const Matrix& plain = operator_ != nullptr ? operator_->plain_columns() : design_.plain();
  images_.resize(plain.rows(), capacity_);
  images_.leftCols(plain.cols()) = plain;
  gram_ = transposed_product(design_.plain(), design_.plain());
}

void Subspace::work_through(const LaggedGram* gram) {
  if (gram == operator_) return;
  shrink();  // which also puts the sources' columns in order
  operator_ = gram;
  reset_images();
  std::vector<Matrix> directions(design_.sources());
  for (std::size_t source = 0; source < directions.size(); ++source) directions[source] = bases_[source].transpose();
  add_images(directions, design_.plain().cols());
  update_point();
}

/// For the basis vectors from `first` on, which are the columns of `directions`.
void Subspace::add_images(const std::vector<Matrix>& directions, Index first) {
  const Index end = dimension();
  const Index count = end - first;
  if (count == 0) return;
  const Matrix added = operator_ != nullptr ? operator_->apply_each(directions) : design_.apply_each(directions);
  images_.middleCols(first, count) = added;
  const Matrix inner = operator_ != nullptr ? projected(added) : tall_transposed_product(images_.leftCols(end), added);
  gram_.conservativeResize(end, end);
  gram_.rightCols(count) = inner;
  gram_.bottomRows(count) = inner.transpose();
}

void Subspace::extend(const Matrix& directions) {
  const Index most = dimension() + static_cast<Index>(design_.sources()) * directions.cols();
  if (std::min(most, design_.size()) > capacity_) shrink();
  const Index first = dimension();
  Index end = first;
  std::vector<Matrix> added(design_.sources());
  for (std::size_t source = 0; source < design_.sources(); ++source) {
    const Index before = bases_[source].rows();
    append_orthonormal(bases_[source], take_rows(directions, design_.groups()[source].rows));
    added[source] = bases_[source].bottomRows(bases_[source].rows() - before).transpose();
    for (Index i = 0; i < added[source].cols(); ++i) columns_[source].push_back(end++);
  }
  pad_rows(coefficients_, end);
  for (Matrix& step : steps_) pad_rows(step, end);
  for (Matrix& solution : solutions_) pad_rows(solution, end);
  add_images(added, first);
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
  remember(steps_, next - coefficients_, kKeptSteps);
  coefficients_ = std::move(next);
  update_point();
}

void Subspace::update_point() {
  for (std::size_t g = 0; g < bases_.size(); ++g) {
    put_rows(point_.weights, design_.groups()[g].rows,
             transposed_product(take_rows(coefficients_, columns_[g]), bases_[g]).transpose());
  }
  const Matrix image = tall_product(images_.leftCols(dimension()), coefficients_);
  point_ = operator_ != nullptr ? point_from_gram(design_, std::move(point_.weights), image)
                                : point_from_fit(design_, std::move(point_.weights), image);
}

void Subspace::keep_solution() {
  remember(solutions_, coefficients_, kKeptSolutions);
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
  const Index old = dimension() - plain;
  for_each_strip(images_.rows(), kTallStrip, images_.size(), [&](Index row, Index rows) {
    images_.block(row, plain, rows, end - plain) =
        product(images_.block(row, plain, rows, old), rotation.bottomRightCorner(old, end - plain));
  });
  gram_ = transposed_product(rotation, product(gram_, rotation));
  coefficients_ = transposed_product(rotation, coefficients_);
  for (Matrix& step : steps_) step = transposed_product(rotation, step);
  for (Matrix& solution : solutions_) solution = transposed_product(rotation, solution);
}

}  // namespace terrain::solver
