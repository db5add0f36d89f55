#pragma once

#include <span>

#include "terrain/control/model.hpp"

namespace terrain::control {

/// The expected behavior, whoever gives it: the policy, a route or a request.
struct Reference {
  explicit Reference(const Model& model)
      : now(Eigen::VectorXd::Zero(model.behaviors())),
        ahead(RowMatrix::Zero(forecast_frames(model.rate_hz), model.behaviors())) {}

  /// r values after r values, for as many frames as are known.
  std::span<const double> preview() const { return {ahead.data(), static_cast<std::size_t>(frames * ahead.cols())}; }

  Eigen::VectorXd now;
  RowMatrix ahead;  ///< a row for each of the next frames, of which the first `frames` are known
  Eigen::Index frames = 0;
};

}  // namespace terrain::control
