#include "terrain/streams/names.hpp"

#include <algorithm>

namespace terrain::streams {

std::string_view plain_name(std::string_view name) {
  return name.starts_with('/') ? name.substr(1) : name;
}

std::string_view last_part(std::string_view name) {
  return name.substr(name.rfind('/') + 1);
}

bool ends_with_name(std::string_view name, std::string_view tail) {
  tail = plain_name(tail);
  if (name.size() < tail.size()) return false;
  // Exported files have "_" for each "/" of a topic, so "platform/odom" is also the end of "/a200_platform_odom".
  const std::size_t start = name.size() - tail.size();
  const bool flattened = name.rfind('/') == 0 && tail.find('/') != std::string_view::npos;
  const auto matches = [flattened](char got, char wanted) {
    return got == wanted || (flattened && got == '_' && wanted == '/');
  };
  return (start == 0 || matches(name[start - 1], '/')) &&
         std::equal(name.begin() + start, name.end(), tail.begin(), matches);
}

bool ends_with_any(std::string_view name, std::initializer_list<std::string_view> tails) {
  return std::any_of(tails.begin(), tails.end(), [&](std::string_view tail) { return ends_with_name(name, tail); });
}

bool mentions(std::string_view name, std::initializer_list<std::string_view> parts) {
  const std::string lower = lower_case(name);
  return std::any_of(parts.begin(), parts.end(),
                     [&](std::string_view part) { return lower.find(part) != std::string::npos; });
}

}  // namespace terrain::streams
