#pragma once

#include <optional>

#include "terrain/control/model.hpp"
#include "training_set.hpp"

namespace terrain::learn {

/// The forecast of `consistent-plus`: Eq. 1 over cells of the way driven in place of frames, for the change of gain
/// that the model's drive leaves unexplained. Without a `lambda`, the penalty is the one that best forecasts held-out
/// stretches of the way; where none beats a constant, all weights are zero.
control::LaggedMap fit_ground_forecast(const TrainingSet& set, const control::Model& model,
                                       std::optional<double> lambda);

}  // namespace terrain::learn
