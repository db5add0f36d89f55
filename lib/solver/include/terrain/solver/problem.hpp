#pragma once

#include <Eigen/Core>
#include <vector>

namespace terrain::solver {

using Index = Eigen::Index;
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Vector = Eigen::VectorXd;

/// Consecutive frames of one source, row by row, owned by the caller. A value is values[i] + remainders[i].
struct FrameView {
  const float* values = nullptr;
  const float* remainders = nullptr;  ///< may be null
};

/// Frames that follow each other without a gap. Each frame from the c-th on ends one window, which is one instance.
struct Stretch {
  Index frames = 0;
  std::vector<FrameView> sources;
};

/// A source enters the problem as (value − mean) / scale.
struct Scaling {
  Vector mean;
  Vector scale;
};

/// minimise ‖Y − b − Σ_i X_i W_i − Σ_k E_k U_k‖² + λ1 Σ_i ‖W_i‖ + λ2 Σ_k ‖U_k‖, with Frobenius norms and instances
/// along the rows. X_i holds the last c frames of source i and is never built; E is a narrow matrix given in full.
struct Problem {
  int history = 1;                 ///< c
  std::vector<Scaling> sources;    ///< one group of weights for each; there may be none
  std::vector<Stretch> stretches;  ///< each of at least c frames; their instances are the rows of Y and E, in order
  Matrix targets;                  ///< Y, n × r
  Matrix plain;                    ///< E, n × p; may have no columns
  Index plain_group_width = 1;     ///< columns of each E_k
};

struct Penalties {
  double lagged = 0;  ///< λ1
  double plain = 0;   ///< λ2
};

/// The mean and standard deviation of a source's columns over all frames. A constant column gets scale 1.
Scaling fit_scaling(const std::vector<Stretch>& stretches, std::size_t source, Index width);

}  // namespace terrain::solver
