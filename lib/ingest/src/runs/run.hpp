#pragma once

#include "runs/manifest.hpp"
#include "terrain/data/dataset_file.hpp"

namespace terrain::ingest {

/// Makes the run that `request` asks of a recording. `writer` is null for a check.
RunSummary ingest_run(const recording::Recording& recording, const RunRequest& request, const RobotConfig& config,
                      data::DatasetWriter* writer);

}  // namespace terrain::ingest
