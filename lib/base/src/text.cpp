#include "terrain/base/text.hpp"

#include "terrain/base/encoding.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/files.hpp"

namespace terrain {

std::string read_text_file(const std::filesystem::path& path) {
  const std::string bytes = read_file(path);
  std::string text;
  if (TextDecoder(bytes, path).decode(bytes, text) < bytes.size()) {
    throw Error(path, "ends within a character", "save it again, as UTF-8");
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
