#pragma once

#include <filesystem>
#include <vector>

#include "stage.hpp"

namespace terrain::ingest {

struct RunRequest {
  std::filesystem::path recording;
  Labels labels;  ///< with a name that no other request has
};

/// The recordings to ingest, each with its labels: from the options, else the manifest, else the recording's name.
std::vector<RunRequest> list_runs(const IngestOptions& options, const RobotConfig& config);

}  // namespace terrain::ingest
