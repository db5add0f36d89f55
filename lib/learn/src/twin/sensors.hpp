#pragma once

#include "twin/recorded.hpp"

namespace terrain::learn {

/// Ridge regression of the measured speed on the wheels' values, which shares the weight among wheels that turn alike.
/// Empty unless every run has the same wheels.
Eigen::VectorXd fit_wheels(const data::Dataset& dataset, const std::vector<data::Span>& stretches);

/// How late and how noisy each sensor is, from how they compare with each other. It needs no model of the drive.
control::Twin::Sensors identify_sensors(const data::Dataset& dataset, const Recorded& recorded);

}  // namespace terrain::learn
