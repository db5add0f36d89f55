#pragma once

#include "terrain/learn/options.hpp"
#include "training_set.hpp"

namespace terrain::learn {

struct GainForecast {
  control::LaggedMap map;
  solver::Solution solution;
};

/// The ṽ of `consistent`: Eq. 1 for the gain that the commands meet over the next forecast_frames(), less 1.
/// Unless the options give its penalty, it is fitted on three quarters of each run, and each behavior's weights are
/// then scaled by the share of their forecast that comes true on the rest. `sibling` lends its statistics.
GainForecast fit_gain_forecast(const TrainingSet& set, const control::Model& model, const TrainOptions& options,
                               const solver::Solver& sibling);

}  // namespace terrain::learn
