#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "containers/source.hpp"
#include "terrain/base/files.hpp"

namespace terrain::recording {

/// The indexed files of a recording.
struct SourceSet {
  std::string format;
  std::vector<Source> sources;
  std::vector<std::string> warnings;
  std::map<std::string, std::string> custom_data;  ///< of metadata.yaml
  std::unique_ptr<ScratchFolder> scratch;          ///< made on first use

  /// A fresh name in the scratch folder, which lives as long as the set.
  std::filesystem::path scratch_file();

 private:
  std::size_t scratch_count_ = 0;
};

/// Whether the name ends as that of an sqlite3, MCAP or ROS 1 file, compressed or not.
bool has_bag_ending(const std::filesystem::path& file);

/// The visible files of a folder, in natural order.
std::vector<std::filesystem::path> files_in(const std::filesystem::path& folder);

/// Reads a rosbag2 folder, its metadata.yaml, or a lone sqlite3, MCAP or ROS 1 file, known by its first bytes.
/// False if `path` is none of these.
bool read_bag_files(const std::filesystem::path& path, SourceSet& set);

}  // namespace terrain::recording
