#pragma once

#include <deque>
#include <vector>

#include "certificate.hpp"
#include "terrain/solver/lagged_gram.hpp"

namespace terrain::solver {

/// An orthonormal basis for each group's weights, with its image under A or AᵀA. The group lasso restricted to such
/// bases is a small group lasso, solved without touching the frames. The groups of E have complete bases.
class Subspace {
 public:
  explicit Subspace(const Design& design);

  const Point& point() const { return point_; }

  /// From now on uses `gram`, or the frames if it is null. With the frames, extend() and minimise() take a pass each.
  void work_through(const LaggedGram* gram);

  /// Adds each source's part of each column of `directions` to that source's basis.
  void extend(const Matrix& directions);

  /// Moves to the optimum within the subspace. `tolerance` is that of solve_small().
  void minimise(const Vector& penalties, double tolerance);

  /// Marks the point as a solution, whose direction outlives the steps that led to it.
  void keep_solution();

 private:
  Index dimension() const { return coefficients_.rows(); }
  Matrix projected(const Matrix& stacked) const;
  void reset_images();
  void add_images(const std::vector<Matrix>& directions, Index first);
  void update_point();
  void shrink();

  const Design& design_;
  const LaggedGram* operator_ = nullptr;
  Index capacity_;
  std::vector<Matrix> bases_;     ///< for each group; a row for each basis vector
  std::vector<Indices> columns_;  ///< for each group: where its basis vectors stand in the members below
  Matrix images_;                 ///< A·basis, or AᵀA·basis with an operator; `capacity_` columns
  Matrix gram_;                   ///< of A·basis
  Matrix coefficients_;           ///< of the point, dimension × r
  std::deque<Matrix> steps_;      ///< the latest changes of the coefficients, newest first
  std::deque<Matrix> solutions_;  ///< the coefficients for earlier penalties, newest first
  Point point_;
};

}  // namespace terrain::solver
