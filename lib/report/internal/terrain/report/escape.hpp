#pragma once

#include <cstddef>
#include <string>
#include <string_view>

// A user's text, made safe for each output. All of these turn control characters into spaces and bytes that are
// not UTF-8 into U+FFFD.
namespace terrain::report {

/// For a terminal: no line breaks and no escape sequences.
std::string plain_text(std::string_view text);

/// For the content or a quoted attribute of HTML or SVG.
std::string html_text(std::string_view text);

/// For a cell of a Markdown table.
std::string markdown_text(std::string_view text);

/// For pdflatex with its default fonts. A character that they lack is written as [U+4E2D].
std::string latex_text(std::string_view text);

/// The terminal columns that plain_text(text) takes.
std::size_t display_width(std::string_view text);

/// plain_text(text), cut to `width` columns with an ellipsis.
std::string shortened(std::string_view text, std::size_t width);

/// Letters, digits, "-" and "_" only, and never empty: a part of a file name.
std::string file_stem(std::string_view text);

}  // namespace terrain::report
