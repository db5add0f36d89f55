#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

namespace terrain {

/// Turns the bytes of a text file into UTF-8, piece by piece. UTF-16 and UTF-32 are known by their byte-order mark, or
/// by the zero bytes of a first letter in ASCII; anything else passes unchanged.
class TextDecoder {
 public:
  /// `start` holds the file's first four bytes, if it has as many. `path` is for messages.
  TextDecoder(std::string_view start, std::filesystem::path path);

  /// Replaces `text`, and returns how many bytes went into it: all but those of a character that is cut off.
  std::size_t decode(std::string_view bytes, std::string& text);

 private:
  std::filesystem::path path_;
  std::shared_ptr<void> converter_;  ///< null for UTF-8
};

struct Character {
  char32_t code = 0;
  std::string_view bytes;
};

/// The code point that `text` starts with; no bytes if it is not UTF-8 that XML allows. `text` must not be empty.
Character first_character(std::string_view text);

bool is_utf8(std::string_view text);

/// `text` itself if it is UTF-8. Anything else is read as Windows-1252, in which spreadsheets save Western text.
std::string as_utf8(std::string_view text);

}  // namespace terrain
