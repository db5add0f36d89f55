#include "messages/definition.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "strings.hpp"
#include "terrain/base/error.hpp"

namespace terrain::recording {
namespace {

// Sections of ros2msg text name types without the "msg" part.
std::string short_type_name(std::string name) {
  if (const std::size_t at = name.find("/msg/"); at != std::string::npos) name.erase(at, 4);
  return name;
}

void append_sections(const MessageType& type, std::set<std::string>& written, std::string& text) {
  for (const Field& field : type.fields) {
    text += short_type_name(field.type);
    if (field.is_array()) text += "[" + (field.shape == Shape::kFixedArray ? std::to_string(field.length) : "") + "]";
    text += " " + field.name + "\n";
  }
  for (const Field& field : type.fields) {
    if (!field.message || !written.insert(field.type).second) continue;
    text += std::string(80, '=') + "\nMSG: " + short_type_name(field.type) + "\n";
    append_sections(*field.message, written, text);
  }
}

}  // namespace

const Field* MessageType::find(std::string_view field_name) const {
  for (const Field& field : fields) {
    if (field.name == field_name) return &field;
  }
  for (const Field& field : fields) {
    if (field.name.size() == field_name.size() && lower_case(field.name) == lower_case(field_name)) return &field;
  }
  return nullptr;
}

std::optional<Kind> primitive_kind(std::string_view type) {
  constexpr std::array<std::string_view, 12> kNames = {"bool",   "int8",  "uint8",  "int16",   "uint16",  "int32",
                                                       "uint32", "int64", "uint64", "float32", "float64", "string"};
  if (type == "byte" || type == "char") return Kind::kUint8;
  const auto* found = std::find(kNames.begin(), kNames.end(), type);
  if (found == kNames.end()) return std::nullopt;
  return static_cast<Kind>(found - kNames.begin());
}

std::string normal_type_name(std::string_view name) {
  std::string normal(trim(name));
  for (std::size_t at = normal.find("::"); at != std::string::npos; at = normal.find("::", at)) {
    normal.replace(at, 2, "/");
  }
  if (normal.starts_with('/')) normal.erase(0, 1);
  if (std::count(normal.begin(), normal.end(), '/') == 1) normal.insert(normal.find('/'), "/msg");
  return normal;
}

std::string definition_text(const MessageType& type) {
  std::set<std::string> written;
  std::string text;
  append_sections(type, written, text);
  return text;
}

PathStep take_step(std::string_view& path) {
  const std::string_view whole = path;
  PathStep step;
  bool sound = false;
  if (path.starts_with('[')) {
    const std::size_t close = path.find(']');
    const auto index = parse_whole<std::size_t>(path.substr(1, close - 1));
    sound = index && close != std::string_view::npos;
    step.index = index.value_or(0);
    path.remove_prefix(close + 1);
  } else {
    step.name = path.substr(0, path.find_first_of(".["));
    sound = !step.name.empty();
    path.remove_prefix(step.name.size());
  }
  if (!sound) throw Error("", "\"" + excerpt(whole) + "\" is not a field path", "write it like drivers[0].current");
  if (path.starts_with('.')) path.remove_prefix(1);
  return step;
}

const Field* field_at(const MessageType& type, std::string_view path) {
  const Field* field = nullptr;
  bool array = false;
  while (!path.empty()) {
    const PathStep step = take_step(path);
    if (step.name.empty() != array) return nullptr;
    if (array) {
      if (field->shape == Shape::kFixedArray && step.index >= field->length) return nullptr;
      array = false;
      continue;
    }
    const MessageType* parent = field != nullptr ? field->message.get() : &type;
    field = parent != nullptr ? parent->find(step.name) : nullptr;
    if (field == nullptr) return nullptr;
    array = field->is_array();
  }
  return field;
}

}  // namespace terrain::recording
