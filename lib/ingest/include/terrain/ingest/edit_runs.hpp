#pragma once

#include "terrain/ingest/ingest.hpp"

namespace terrain::ingest {

struct EditOptions {
  std::vector<std::filesystem::path> datasets;
  std::filesystem::path output;  ///< a new dataset; none of the above
  /// Names of runs, in which "*" and "?" match as in a shell. Each must match one.
  std::vector<std::string> drop;
  std::vector<std::string> relabel;
  Labels labels;  ///< for the runs to relabel; an empty one stays as it is
};

struct EditSummary {
  std::vector<Labels> kept;
  std::vector<std::string> dropped;
};

/// Copies the runs of datasets into a new one, leaving out some and giving others new labels.
EditSummary edit_runs(const EditOptions& options);

}  // namespace terrain::ingest
