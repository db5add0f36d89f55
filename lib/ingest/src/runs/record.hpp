#pragma once

#include "sensors/modalities.hpp"
#include "terrain/data/dataset.hpp"

// What a dataset keeps of how a run was made.

namespace terrain::ingest {

/// Enters in `settled` the topics of the summary's streams, and what was found out about each.
void settle_sources(const Sources& sources, const Streams& streams, const RunSummary& summary, RobotConfig& settled);

/// `start` is the time of the first frame.
data::RunLabels labels_of(const recording::Recording& recording, const RobotConfig& settled, const RunSummary& summary,
                          const Stream& actual, const Modalities& modalities, Nanoseconds start);

}  // namespace terrain::ingest
