#pragma once

#include "terrain/eval/trial_runner.hpp"

namespace terrain::eval {

/// The gains with which a column's PI loop has the least inconsistency on these trials, by a pattern search that
/// doubles or halves one at a time.
control::PiGains tune_pi(NamedModel column, const TrialSet& set);

}  // namespace terrain::eval
