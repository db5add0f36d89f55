#include "terrain/base/json.hpp"

#include <algorithm>
#include <set>
#include <vector>

#include "terrain/base/text.hpp"

namespace terrain {
namespace {

constexpr int kDeepest = 64;  // copying and writing a value recurse

}  // namespace

Json read_json_object(const std::filesystem::path& path) {
  std::vector<std::set<std::string>> open_objects;
  const auto check = [&](int depth, Json::parse_event_t event, const Json& parsed) {
    if (depth > kDeepest) throw Error(path, "is nested more than 64 levels deep", "check that it is a settings file");
    if (event == Json::parse_event_t::object_start) open_objects.emplace_back();
    if (event == Json::parse_event_t::object_end) open_objects.pop_back();
    if (event == Json::parse_event_t::key && !open_objects.back().insert(parsed.get<std::string>()).second) {
      throw Error(path, "the key " + json_text(parsed) + " is given twice", "remove one");
    }
    return true;
  };
  Json value;
  try {
    value = Json::parse(std::string_view(read_text_file(path)), check, true, true);
  } catch (const Json::exception& error) {
    const std::string message = error.what();
    throw Error(path, "is not valid JSON (" + message.substr(message.find("] ") + 2, 200) + ")",
                "correct it there, and save it as UTF-8");
  }
  if (!value.is_object()) throw Error(path, "is not a JSON object", "write the settings between { and }");
  return value;
}

Json parse_json(std::string_view text) {
  bool too_deep = false;
  const auto keep = [&](int depth, Json::parse_event_t, const Json&) {
    too_deep = too_deep || depth > kDeepest;
    return !too_deep;
  };
  Json value = Json::parse(text, keep, false);
  if (too_deep) value = Json::value_t::discarded;
  return value;
}

std::string json_text(const Json& value, int indent) {
  return value.dump(indent, ' ', false, Json::error_handler_t::replace);
}

void check_json_keys(const Json& object, const std::vector<std::string_view>& known, const std::string& where) {
  if (!object.is_object()) throw Error(where, "is not a JSON object", "write its settings between { and }");
  for (const auto& item : object.items()) {
    if (item.key() != "about" && std::find(known.begin(), known.end(), item.key()) == known.end()) {
      throw Error(where, "unknown key \"" + item.key() + "\"",
                  "use one of " + join(std::vector<std::string>(known.begin(), known.end())));
    }
  }
}

}  // namespace terrain
