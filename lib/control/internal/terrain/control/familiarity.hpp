#pragma once

#include <cmath>

#include "terrain/control/model.hpp"

namespace terrain::control {

/// How far one frame of a modality lies from the training data: the root mean square of its standardised features.
inline double distance_from_training(const Eigen::VectorXd& mean, const Eigen::VectorXd& scale, const float* values) {
  const auto features = Eigen::ArrayXf::Map(values, mean.size()).cast<double>();
  return std::sqrt(((features - mean.array()) / scale.array()).square().mean());
}

}  // namespace terrain::control
