#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace terrain {

/// The columns of the terminal on `descriptor` (1: standard output). Else those of $COLUMNS, and else 80.
std::size_t terminal_width(int descriptor = 1);

/// Safe for a terminal: control characters become spaces, and bytes that are not UTF-8 become U+FFFD.
std::string plain_text(std::string_view text);

/// The terminal columns that plain_text(text) takes.
std::size_t display_width(std::string_view text);

/// plain_text(text), cut to `width` columns with an ellipsis.
std::string shortened(std::string_view text, std::size_t width);

/// Breaks each line of `text` that is wider than `width`, at spaces or else within a word. The lines after a break are
/// indented as the first is, and `hanging` columns more. Every line is plain_text() and ends in a newline.
std::string wrapped(std::string_view text, std::size_t width, std::size_t hanging = 0);

/// Writes to standard output and flushes. A reader that has quit, as `head` does, is no fault; a full disk is an Error.
void print_result(std::string_view text);

}  // namespace terrain
