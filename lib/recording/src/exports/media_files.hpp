#pragma once

#include <filesystem>
#include <vector>

#include "exports/spool.hpp"

namespace terrain::recording {

/// Whether the name ends as that of a PNG, JPEG or PCD file.
bool is_media_file(const std::filesystem::path& file);

/// Makes a topic of each family of files named "<topic>_<time>": images as CompressedImage, clouds as PointCloud2.
/// A file is read only when its message is. Throws for a family that is numbered but not timed.
Source read_media_files(const std::vector<std::filesystem::path>& files, const Spool& spool);

}  // namespace terrain::recording
