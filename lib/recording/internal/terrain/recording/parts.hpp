#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "terrain/recording/csv_log.hpp"

// One path may hold several drives.

namespace terrain::recording {

using FolderTest = std::function<bool(const std::filesystem::path&)>;

struct FolderParts {
  std::vector<std::filesystem::path> recordings;
  std::vector<std::filesystem::path> left_out;  ///< subfolders and exports beside them
};

/// The recordings in a folder's subfolders at any depth: bags, and folders of exports that repeat each other's file
/// names, if one of those `is_drive`. Where there are none, `path` itself.
FolderParts recordings_in(const std::filesystem::path& path, const FolderTest& is_drive);

/// The values of the log's `run_column` in the rows that pass its filters, in order of appearance. None if it has no
/// such column in its map, or `path` is not that log.
std::vector<std::string> wide_log_runs(const std::filesystem::path& path, const CsvLog& log);

}  // namespace terrain::recording
