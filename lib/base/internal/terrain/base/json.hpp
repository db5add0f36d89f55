#pragma once

#include <filesystem>
#include <nlohmann/json.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "terrain/base/error.hpp"

namespace terrain {

/// Keeps keys in the order written.
using Json = nlohmann::ordered_json;

/// Reads a file that holds one JSON object. Comments are allowed; a key given twice is refused.
Json read_json_object(const std::filesystem::path& path);

/// The value of a JSON text, or a discarded one if that is malformed or nested over 64 levels deep. Use it in place of
/// Json::parse, which takes seconds to compile wherever it is called.
Json parse_json(std::string_view text);

/// JSON text, with bytes that are not UTF-8 replaced. `indent` −1 gives one line.
std::string json_text(const Json& value, int indent = 2);

/// Throws unless `object` is an object whose keys are all `known` or "about". `where` names it in the message.
void check_json_keys(const Json& object, const std::vector<std::string_view>& known, const std::string& where);

/// Sets `target` from object[key] if that is there, and throws if it has another type.
template <typename T>
void read_json_value(const Json& object, const std::string& key, T& target, const std::string& where) {
  const auto found = object.find(key);
  if (found == object.end() || found->is_null()) return;
  try {
    T value = found->template get<T>();
    if (Json(value) == *found || !found->is_number() || std::is_floating_point_v<T>) {
      target = std::move(value);
      return;
    }
  } catch (const Json::exception&) {  // reported below
  }
  throw Error(where, "\"" + key + "\" cannot be " + json_text(*found, -1),
              "give a value of the same kind as " + json_text(Json(target), -1));
}

}  // namespace terrain
