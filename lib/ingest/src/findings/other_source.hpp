#pragma once

#include "findings/observation.hpp"

namespace terrain::ingest {

/// Warns of the stretches in which the robot moves as no slip, lag or dead time could make it under its command, with
/// their times from `origin`. The summary must hold the responses.
void report_other_source(std::span<const Observation> frames, double rate_hz, Nanoseconds origin, RunSummary& summary);

}  // namespace terrain::ingest
