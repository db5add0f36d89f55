#pragma once

#include <string>
#include <string_view>

#include "terrain/base/terminal.hpp"

// A user's text, made safe for each output. All of these turn control characters into spaces and bytes that are
// not UTF-8 into U+FFFD.
namespace terrain::report {

/// For the content or a quoted attribute of HTML or SVG.
std::string html_text(std::string_view text);

/// For a cell of a Markdown table.
std::string markdown_text(std::string_view text);

/// For pdflatex with its default fonts. A character that they lack is written as [U+4E2D].
std::string latex_text(std::string_view text);

/// Letters, digits, "-" and "_" only, and never empty: a part of a file name.
std::string file_stem(std::string_view text);

}  // namespace terrain::report
