#include "terrain/base/encoding.hpp"

#include <iconv.h>

#include <bit>
#include <cerrno>
#include <cstdint>

#include "terrain/base/error.hpp"

namespace terrain {
namespace {

/// Null for UTF-8.
const char* wide_encoding_of(std::string_view start) {
  if (start.size() < 4) return nullptr;
  const auto zero = [&](std::size_t index) { return start[index] == 0; };
  if (start.starts_with("\xFF\xFE") || (!zero(0) && zero(1))) return zero(2) && zero(3) ? "UTF-32LE" : "UTF-16LE";
  if (start.starts_with("\xFE\xFF") || (zero(0) && !zero(1))) return "UTF-16BE";
  return zero(0) && zero(1) && !zero(3) ? "UTF-32BE" : nullptr;
}

}  // namespace

TextDecoder::TextDecoder(std::string_view start, std::filesystem::path path) : path_(std::move(path)) {
  const char* encoding = wide_encoding_of(start);
  if (encoding == nullptr) return;
  iconv_t opened = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(opened) == -1)
    throw Error(path_, std::string("is ") + encoding, "save it as UTF-8");
  converter_.reset(opened, iconv_close);
}

std::size_t TextDecoder::decode(std::string_view bytes, std::string& text) {
  if (!converter_ || bytes.empty()) {
    text = bytes;
    return bytes.size();
  }
  text.resize(2 * bytes.size());
  char* in = const_cast<char*>(bytes.data());
  char* out = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  if (iconv(converter_.get(), &in, &unread, &out, &room) == static_cast<std::size_t>(-1) && errno == EILSEQ) {
    throw Error(path_, "starts as UTF-16 or UTF-32 but does not go on so", "save it as UTF-8");
  }
  text.resize(text.size() - room);
  return bytes.size() - unread;
}

Character first_character(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  const auto length = static_cast<std::size_t>(std::countl_one(lead));
  if (length == 0) return {lead, text.substr(0, 1)};
  if (length == 1 || length > 4 || length > text.size()) return {};
  char32_t code = lead & (0x7FU >> length);
  for (const char byte : text.substr(1, length - 1)) {
    if ((byte & 0xC0) != 0x80) return {};
    code = code << 6 | (byte & 0x3F);
  }
  constexpr char32_t kLowest[] = {0, 0, 0x80, 0x800, 0x10000};
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  if (code < kLowest[length] || code > 0x10FFFF || surrogate || code == 0xFFFE || code == 0xFFFF) return {};
  return {code, text.substr(0, length)};
}

bool is_utf8(std::string_view text) {
  while (!text.empty()) {
    const std::size_t length = first_character(text).bytes.size();
    if (length == 0) return false;
    text.remove_prefix(length);
  }
  return true;
}

std::string as_utf8(std::string_view text) {
  if (is_utf8(text)) return std::string(text);
  // Bytes 0x80 … 0x9F. The higher ones are their own code points.
  constexpr std::u16string_view kSpecial = u"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
  static_assert(kSpecial.size() == 32);
  std::string converted;
  for (const unsigned char byte : text) {
    const unsigned code = byte >= 0x80 && byte < 0xA0 ? kSpecial[byte - 0x80] : byte;
    if (code >= 0x800) converted += static_cast<char>(0xE0 | code >> 12);
    if (code >= 0x80) converted += static_cast<char>(code >= 0x800 ? 0x80 | (code >> 6 & 0x3F) : 0xC0 | code >> 6);
    converted += static_cast<char>(code >= 0x80 ? 0x80 | (code & 0x3F) : code);
  }
  return converted;
}

}  // namespace terrain
