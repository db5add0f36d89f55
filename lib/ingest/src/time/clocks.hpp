#pragma once

#include "reading/stream.hpp"

namespace terrain::ingest {

/// Puts the samples of all streams on one clock, sorted, with the last received of those that share a time, and
/// writes each stream's choice into its summary. Every stream must have a sample.
///
/// The run's clock is that of the stamps of "actual" where those are sound, since speeds are measured on it; it may be
/// simulated, or another computer's. Receive times are mapped onto it. Each other topic then keeps its stamps, is
/// shifted by a constant, or falls back on its receive times.
/// Returns the time on the run's clock of the receive time `start`.
Nanoseconds align_clocks(Streams& streams, ClockChoice choice, Nanoseconds start, Findings& findings);

}  // namespace terrain::ingest
