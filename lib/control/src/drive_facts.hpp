#pragma once

#include <algorithm>
#include <cmath>

#include "terrain/control/model.hpp"

namespace terrain::control {

/// Steps from the one whose command was in force `age` seconds ago.
inline Eigen::Index steps_back(double age, double rate_hz) {
  return std::max<Eigen::Index>(1, static_cast<Eigen::Index>(std::ceil(age * rate_hz - 1e-4)));
}

/// Seconds from a command until most of its answer is measured.
inline double delay_of(const Model& model) {
  constexpr double kDelayIfUnknown = 0.25;  // s, for a model that does not store it
  const ResponseModel& response = model.response;
  return response.gain.size() > 0 ? (response.lag + response.dead_time).maxCoeff() : kDelayIfUnknown;
}

/// The steady behavior for a unit of each command.
inline Eigen::VectorXd gain_of(const Model& model) {
  return model.response.gain.size() > 0 ? model.response.gain : Eigen::VectorXd::Ones(model.behaviors());
}

}  // namespace terrain::control
