#pragma once

#include <filesystem>

#include "terrain/recording/message_builder.hpp"

namespace terrain::recording {

/// A PCD file (ascii, binary or compressed) as a PointCloud2 without a header. Throws Malformed if it is damaged.
MessageBuilder read_pcd_file(const std::filesystem::path& file);

}  // namespace terrain::recording
