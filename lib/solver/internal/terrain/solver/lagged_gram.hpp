#pragma once

#include <optional>
#include <vector>

#include "terrain/solver/design.hpp"

namespace terrain::solver {

/// AᵀA as an operator that needs neither the frames nor d × d memory. Were each stretch bent into a ring, XᵀX would be
/// block Toeplitz; so it is c covariances of q × q, less the few windows that would cross the rings' seams.
class LaggedGram {
 public:
  explicit LaggedGram(const Design& design);

  /// AᵀX_i·weights[i] for each source, side by side.
  Matrix apply_each(const std::vector<Matrix>& weights) const;

  /// AᵀE.
  const Matrix& plain_columns() const { return plain_columns_; }

 private:
  void copy_seams();
  void cut_into_strips(const std::vector<Matrix>& covariances);
  void add_ring_products(const std::vector<Matrix>& weights, Matrix& out) const;

  const Design& design_;
  std::vector<std::vector<float>> seam_frames_;  ///< what the views of seams_ point to
  std::optional<Design> seams_;  ///< of each stretch, the last c − 1 frames and then the first c − 1
  std::vector<Matrix> strips_;   ///< a few columns each of the rings' covariances, for all shifts
  Matrix plain_columns_;
};

}  // namespace terrain::solver
