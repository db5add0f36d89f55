#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace terrain {

/// A text file as UTF-8 without a byte-order mark. UTF-16 and UTF-32 are converted.
std::string read_text_file(const std::filesystem::path& path);

/// One CSV cell for a user's text: quoted where needed, and led by an apostrophe where a spreadsheet would take it
/// for a formula. Numbers are written without it.
std::string csv_text(std::string_view text);

/// The items with `separator` between them.
std::string join(const std::vector<std::string>& items, std::string_view separator = ", ");

}  // namespace terrain
