#include "terrain/base/terminal.hpp"

#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "terrain/base/encoding.hpp"
#include "terrain/base/error.hpp"

namespace terrain {
namespace {

/// Combining marks take no column; East Asian scripts and emoji take two.
std::size_t columns_of(char32_t code) {
  const auto within = [code](char32_t low, char32_t high) { return code >= low && code <= high; };
  if (within(0x300, 0x36F) || within(0x200B, 0x200F) || within(0xFE00, 0xFE0F)) return 0;
  const bool wide = within(0x1100, 0x115F) || within(0x2E80, 0xA4CF) || within(0xAC00, 0xD7A3) ||
                    within(0xFF00, 0xFF60) || within(0x1F300, 0x1FAFF);
  return wide ? 2 : 1;
}

/// How many bytes of plain text fit into `width` columns.
std::size_t bytes_that_fit(std::string_view plain, std::size_t width) {
  std::size_t bytes = 0;
  for (std::size_t used = 0; bytes < plain.size();) {
    const Character next = first_character(plain.substr(bytes));
    used += columns_of(next.code);
    if (used > width) break;
    bytes += next.bytes.size();
  }
  return bytes;
}

std::string wrapped_line(std::string_view line, std::size_t width, std::size_t hanging) {
  line = line.substr(0, line.find_last_not_of(' ') + 1);
  if (display_width(line) <= width) return std::string(line) + '\n';
  std::size_t indent = std::min(line.find_first_not_of(' '), width / 2);
  const std::size_t later_indent = std::min(indent + hanging, width / 2);
  std::string text;
  for (; !line.empty(); indent = later_indent) {
    line.remove_prefix(line.find_first_not_of(' '));
    std::size_t end = std::max(bytes_that_fit(line, width - indent), first_character(line).bytes.size());
    if (const std::size_t space = line.rfind(' ', end); end < line.size() && space != std::string_view::npos) {
      end = line.find_last_not_of(' ', space) + 1;
    }
    text.append(indent, ' ').append(line.substr(0, end)).push_back('\n');
    line.remove_prefix(end);
  }
  return text;
}

bool reader_has_quit() {
  pollfd output{STDOUT_FILENO, POLLOUT, 0};
  return poll(&output, 1, 0) > 0 && (output.revents & (POLLERR | POLLHUP)) != 0;
}

}  // namespace

std::size_t terminal_width(int descriptor) {
  winsize size{};
  if (ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col > 0) return size.ws_col;
  const char* stated = std::getenv("COLUMNS");
  const long columns = stated == nullptr ? 0 : std::strtol(stated, nullptr, 10);
  return columns > 0 ? std::min(columns, 10000L) : 80;
}

std::string plain_text(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    const Character next = first_character(text);
    const bool control = next.code < 0x20 || (next.code >= 0x7F && next.code < 0xA0);
    plain += next.bytes.empty() ? "\xEF\xBF\xBD" : control ? " " : next.bytes;
    text.remove_prefix(std::max<std::size_t>(next.bytes.size(), 1));
  }
  return plain;
}

std::size_t display_width(std::string_view text) {
  const std::string plain = plain_text(text);
  std::size_t width = 0;
  for (std::string_view rest = plain; !rest.empty();) {
    const Character next = first_character(rest);
    width += columns_of(next.code);
    rest.remove_prefix(next.bytes.size());
  }
  return width;
}

std::string shortened(std::string_view text, std::size_t width) {
  std::string plain = plain_text(text);
  if (display_width(plain) <= width) return plain;
  return plain.substr(0, bytes_that_fit(plain, std::max<std::size_t>(width, 1) - 1)) + "…";
}

std::string wrapped(std::string_view text, std::size_t width, std::size_t hanging) {
  std::string lines;
  while (!text.empty()) {
    const std::string_view line = text.substr(0, text.find('\n'));
    lines += wrapped_line(plain_text(line), width, hanging);
    text.remove_prefix(std::min(line.size() + 1, text.size()));
  }
  return lines;
}

void print_result(std::string_view text) {
  if (!text.empty()) std::fwrite(text.data(), 1, text.size(), stdout);
  if ((std::fflush(stdout) == 0 && std::ferror(stdout) == 0) || reader_has_quit()) return;
  throw Error("standard output", "cannot be written", "check the disk's free space");
}

}  // namespace terrain
