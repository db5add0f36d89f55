#pragma once

#include "containers/bag_files.hpp"
#include "messages/type_library.hpp"
#include "terrain/recording/recording.hpp"

namespace terrain::recording {

/// Whether the name ends as that of a table or of documents.
bool is_text_export(const std::filesystem::path& file);

/// Reads a file of CSV, YAML or JSON, or a folder of such files, image and point cloud files, as messages.
void read_exports(const std::filesystem::path& path, const ReadOptions& options, const TypeLibrary& library,
                  SourceSet& set);

}  // namespace terrain::recording
