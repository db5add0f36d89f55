#pragma once

#include "findings/observation.hpp"

namespace terrain::ingest {

/// Measures how each behavior follows the command, and warns of what that shows: a wrong topic, sign, unit or
/// clock, or a steering angle. `own_lag` (s) is the part of a delay that measuring adds.
/// Returns false if the topic holds something else than commands of these behaviors.
bool report_responses(std::span<const Observation> frames, double rate_hz, double own_lag, RunSummary& summary);

}  // namespace terrain::ingest
