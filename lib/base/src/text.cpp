#include "terrain/base/text.hpp"

#include <iconv.h>

#include "terrain/base/error.hpp"
#include "terrain/base/files.hpp"

namespace terrain {
namespace {

std::string from_utf16(std::string bytes, const char* encoding, const std::filesystem::path& path) {
  std::string text(2 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left > 0) throw Error(path, "starts as UTF-16 but does not go on so", "save it as UTF-8");
  text.resize(text.size() - out_left);
  return text;
}

}  // namespace

std::string read_text_file(const std::filesystem::path& path) {
  std::string text = read_file(path);
  if (text.size() >= 2) {
    if (text.starts_with("\xFF\xFE") || (text[0] != 0 && text[1] == 0)) {
      text = from_utf16(text, "UTF-16LE", path);
    } else if (text.starts_with("\xFE\xFF") || (text[0] == 0 && text[1] != 0)) {
      text = from_utf16(text, "UTF-16BE", path);
    }
  }
  while (text.starts_with("\xEF\xBB\xBF")) text.erase(0, 3);
  return text;
}

std::string csv_text(std::string_view text) {
  const bool formula = text.find_first_of("=+-@\t\r") == 0;
  if (!formula && text.find_first_of(",;\"\r\n") == std::string_view::npos) return std::string(text);
  std::string cell = formula ? "\"'" : "\"";
  for (const char letter : text) cell.append(letter == '"' ? 2 : 1, letter);
  return cell + '"';
}

std::string join(const std::vector<std::string>& items, std::string_view separator) {
  std::string text;
  for (const std::string& item : items) {
    if (&item != items.data()) text += separator;
    text += item;
  }
  return text;
}

}  // namespace terrain
