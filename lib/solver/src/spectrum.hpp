#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "terrain/solver/design.hpp"

namespace terrain::solver {

/// An estimate of XᵀX that is block diagonal after a cosine transform over the lags, which nearly decorrelates any
/// smooth signal. Neighbouring frequencies share one q × q block, so that the cost hardly grows with c.
class Spectrum {
 public:
  struct Band {
    Index first = 0;  ///< frequency
    Index count = 0;
    Matrix covariance;  ///< q × q, upper triangle
  };

  explicit Spectrum(std::shared_ptr<const Design> design);

  /// The orthonormal transform, c × c: a row for each frequency, a column for each lag.
  const Matrix& transform() const { return transform_; }

  std::size_t band_count() const { return bands_.size(); }

  /// Estimated from the frames at the first call, which several threads may make.
  const std::vector<Band>& bands();

 private:
  void estimate();
  void add_windows(const std::vector<std::pair<std::size_t, Index>>& windows, double spacing);

  std::shared_ptr<const Design> design_;
  Matrix transform_;
  std::vector<Band> bands_;
  std::mutex mutex_;
};

}  // namespace terrain::solver
