#pragma once

#include <filesystem>
#include <set>
#include <string>
#include <vector>

#include "containers/source.hpp"

namespace terrain::recording {

/// The visible subfolders, in natural order.
std::vector<std::filesystem::path> folders_in(const std::filesystem::path& folder);

/// What one file of a folder holds.
struct FileExtent {
  std::filesystem::path file;
  std::set<std::string> topics{};
  Block times{};  ///< only its start and end
};
FileExtent extent_of(const Source& source);

/// Adds a warning if two of the files have the same topics, and the one does not go on where the other ends.
void warn_of_several_drives(const std::filesystem::path& folder, std::vector<FileExtent> files,
                            std::vector<std::string>& warnings);

}  // namespace terrain::recording
