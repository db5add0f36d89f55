#pragma once

#include "runs/manifest.hpp"
#include "terrain/data/dataset_file.hpp"

namespace terrain::ingest {

/// Reads a recording once, and makes the runs that `requests` ask of it. `writer` is null for a check.
std::vector<RunSummary> ingest_runs(const recording::Recording& recording, const std::vector<RunRequest>& requests,
                                    const RobotConfig& config, data::DatasetWriter* writer);

}  // namespace terrain::ingest
