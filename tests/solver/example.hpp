#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "terrain/base/random.hpp"
#include "terrain/solver/dense.hpp"
#include "terrain/solver/solver.hpp"

namespace terrain::solver {

inline Matrix random_matrix(Random& random, Index rows, Index columns) {
  Matrix matrix(rows, columns);
  std::generate_n(matrix.data(), matrix.size(), [&] { return random.normal(); });
  return matrix;
}

inline double relative_error(const Matrix& value, const Matrix& truth) {
  return (value - truth).norm() / std::max(truth.norm(), 1e-300);
}

struct Shape {
  int history = 3;
  Indices widths = {5, 2, 4};
  Indices stretches = {70, 3, 40};  ///< frames
  Index plain_groups = 3;
  Index outputs = 2;
};

/// A random problem that owns its frames, and its inputs written out in full.
class Example {
 public:
  using Floats = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

  explicit Example(const Shape& shape = {}, std::uint64_t seed = 1);

  /// For the frames as they are now.
  Problem problem() const;

  /// [X E], not centred, with the columns in the order of the design's stacked weights.
  Matrix inputs() const;

  /// The objective and relative duality gap of a solution, from inputs() alone.
  Certificate check(const Solution& solution, const Penalties& penalties) const;

  std::vector<Floats> frames;  ///< for each source: all stretches, one after the other
  Matrix plain;
  Matrix targets;

 private:
  Shape shape_;
};

}  // namespace terrain::solver
