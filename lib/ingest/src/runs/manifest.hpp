#pragma once

#include <filesystem>
#include <vector>

#include "stage.hpp"

namespace terrain::ingest {

struct RunRequest {
  std::filesystem::path recording;
  Labels labels;  ///< with a name that no other request has
  Stretch stretch{};
  std::string part{};  ///< the value of a wide log's run column, if it has one
};

/// "success" for the ways in which people write it, and a failure's cause as it is. Refuses what could be either.
std::string checked_outcome_flag(const std::string& outcome);

/// The recordings to ingest, each with its labels: from the options, else the manifest, else the recording's name.
/// The stretches of one recording follow each other.
std::vector<RunRequest> list_runs(const IngestOptions& options, const RobotConfig& config);

}  // namespace terrain::ingest
