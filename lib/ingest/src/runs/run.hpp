#pragma once

#include "runs/manifest.hpp"
#include "terrain/data/dataset_file.hpp"

namespace terrain::ingest {

/// How many behaviors the runs get.
struct BehaviorCount {
  int value = 2;
  bool open = true;  ///< a recording whose robot is told to go sideways, and does, raises it to 3
};

/// Reads a recording once, and makes the runs that `requests` ask of it. `writer` is null for a check.
std::vector<RunSummary> ingest_runs(const recording::Recording& recording, const std::vector<RunRequest>& requests,
                                    const RobotConfig& config, BehaviorCount& behaviors, data::DatasetWriter* writer);

}  // namespace terrain::ingest
