#pragma once

#include "twin/output_fit.hpp"

namespace terrain::learn {

/// A gain, a lag and a dead time for all terrains; for an output that has no command, only a lag.
OutputModel fit_core(OutputFit& fit, bool commanded);

/// Adds terms to a model, the most promising first, for as long as they predict held-out folds better.
OutputEstimate choose_terms(OutputFit& fit, const OutputModel& model, int grounds, bool commanded);

}  // namespace terrain::learn
