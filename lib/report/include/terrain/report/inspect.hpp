#pragma once

#include <filesystem>
#include <string>

namespace terrain::report {

/// What a dataset or model file holds, as tables for a terminal.
std::string inspect_text(const std::filesystem::path& path);

/// The same as JSON, with feature settings and run attributes too.
std::string inspect_json(const std::filesystem::path& path);

}  // namespace terrain::report
