#include <algorithm>

#include "faults.hpp"
#include "messages/definition_parsers.hpp"
#include "strings.hpp"

namespace terrain::recording {
namespace {

[[noreturn]] void refuse_msg_line(std::string_view line) {
  throw Malformed("\"" + excerpt(line) + "\" is neither a field nor a constant");
}

// A name without a package is in the package of the type that uses it.
std::string qualified_type(std::string_view word, const std::string& owner) {
  if (primitive_kind(word) || word == "wstring" || word == "wchar" || word == "time" || word == "duration")
    return std::string(word);
  if (word == "Header") return "std_msgs/msg/Header";
  if (word.find('/') != std::string_view::npos) return normal_type_name(word);
  return normal_type_name(owner.substr(0, owner.find('/')) + "/" + std::string(word));
}

// Bounds ("string<=8", "[<=3]") and defaults do not change the encoding, and are dropped. A constant gives nothing.
std::optional<Field> parse_msg_line(std::string_view line, const std::string& owner) {
  const std::string_view type = line.substr(0, line.find_first_of(" \t"));
  const std::string_view rest = trim(line.substr(type.size()));
  Field field;
  field.name = rest.substr(0, rest.find_first_of(" \t="));
  if (field.name.empty() || !std::all_of(field.name.begin(), field.name.end(), is_word_letter)) refuse_msg_line(line);
  if (trim(rest.substr(field.name.size())).starts_with('=')) return std::nullopt;

  field.type = qualified_type(type.substr(0, type.find_first_of("[<")), owner);
  if (const std::size_t open = type.find('['); open != std::string_view::npos) {
    if (!type.ends_with(']')) refuse_msg_line(line);
    const std::string_view length = type.substr(open + 1, type.size() - open - 2);
    field.shape = length.empty() || length.starts_with("<=") ? Shape::kVariableArray : Shape::kFixedArray;
    if (field.shape == Shape::kFixedArray) {
      const auto count = parse_whole<std::uint32_t>(length);
      if (!count) refuse_msg_line(line);
      field.length = *count;
    }
  }
  return field;
}

}  // namespace

Declarations parse_msg(std::string_view text, const std::string& type) {
  Declarations declarations;
  std::string owner = type;
  std::vector<Field>* fields = &declarations[owner];
  std::vector<Field> repeated;  // of a section that was there before
  for (std::string_view line : split(text.substr(0, text.find('\0')), '\n')) {
    line = trim(line.substr(0, line.find('#')));
    if (line.find_first_not_of('=') == std::string_view::npos) continue;
    if (line.starts_with("MSG:")) {
      owner = normal_type_name(line.substr(4));
      const auto [entry, fresh] = declarations.try_emplace(owner);
      fields = fresh || entry->second.empty() ? &entry->second : &repeated;
    } else if (auto field = parse_msg_line(line, owner)) {
      fields->push_back(std::move(*field));
    }
  }
  return declarations;
}

}  // namespace terrain::recording
