#include "behavior/shapes.hpp"

#include <fmt/core.h>

#include <stdexcept>

#include "terrain/base/error.hpp"
#include "terrain/base/text.hpp"
#include "terrain/streams/names.hpp"

namespace terrain::streams {
namespace {

using ShapeTest = bool (*)(const Value&);

std::string path_to(const std::string& parent, const std::string& name) {
  return parent.empty() ? name : parent + "." + name;
}

bool has_number(const Value& value, std::string_view path) {
  const auto found = value.find(path);
  return found && !found->is_array() && found->is_number();
}

/// Adds the paths of the outermost values that fit.
void collect(const Value& value, const std::string& path, ShapeTest fits, std::vector<std::string>& paths) {
  if (fits(value)) return paths.push_back(path);
  if (value.is_array() || !value.is_message()) return;
  for (const Value& field : value.items()) {
    if (field.name() != "header") collect(field, path_to(path, field.name()), fits, paths);
  }
}

Part find_part(const Value& message, ShapeTest fits, const std::string& usual) {
  std::string chain;  // such as twist.twist
  for (std::optional<Value> value = message; value; value = value->find(usual)) {
    if (fits(*value)) return chain;
    chain = path_to(chain, usual);
  }
  std::vector<std::string> paths;
  collect(message, "", fits, paths);
  std::erase_if(paths, [](const std::string& path) { return mentions(path, {"accel"}); });  // shaped like a twist
  if (paths.size() > 1) throw std::invalid_argument(fmt::format("it has more than one {} ({})", usual, join(paths)));
  return paths.empty() ? Part() : paths.front();
}

}  // namespace

Part find_twist(const Value& message) {
  return find_part(
      message, [](const Value& part) { return has_number(part, "linear.x") && has_number(part, "angular.z"); },
      "twist");
}

Part find_pose(const Value& message) {
  const auto fits = [](const Value& part) {
    return (has_number(part, "position.x") && has_number(part, "orientation.w")) ||
           (has_number(part, "translation.x") && has_number(part, "rotation.w"));
  };
  return find_part(message, fits, "pose");
}

Part find_ackermann(const Value& message) {
  return find_part(
      message, [](const Value& part) { return has_number(part, "speed") && has_number(part, "steering_angle"); },
      "drive");
}

Part find_fix(const Value& message) {
  return find_part(
      message, [](const Value& part) { return has_number(part, "latitude") && has_number(part, "longitude"); }, "fix");
}

double mapped_number(const Value& message, const SourceConfig& source, const std::string& quantity, double absent) {
  const auto path = source.field_map.find(quantity);
  if (path == source.field_map.end()) return absent;
  if (!has_number(message, path->second)) throw std::invalid_argument("it has no number at \"" + path->second + "\"");
  const auto scale = source.scales.find(quantity);
  return message[path->second].number() * (scale == source.scales.end() ? 1 : scale->second);
}

void require_readable(const Feed& feed, const Topic& topic, const Role& role,
                      const std::function<void(const Value&)>& read) {
  constexpr std::size_t kMostShown = 12;
  std::optional<std::string> fault;
  std::vector<std::string> numbers;
  peek(feed, topic, [&](const Value& message) {
    fault = fault_of([&] { read(message); });
    if (fault && numbers.empty()) {
      collect(
          message, "", [](const Value& value) { return value.is_number() || value.is_array(); }, numbers);
      for (std::string& path : numbers) path += message[path].is_array() ? "[i]" : "";
    }
    return !fault;
  });
  if (!fault) return;
  if (numbers.size() > kMostShown) {
    numbers.resize(kMostShown);
    numbers.emplace_back("...");
  }
  throw Error(feed.name(),
              fmt::format("{} ({}) cannot be read as \"{}\", since {}", topic.name, topic.type, role.name(), *fault),
              fmt::format("name its fields with --set {0}.fields.speed=FIELD --set {0}.fields.yaw_rate=FIELD, and any "
                          "factor with --set {0}.scales.speed=X. It has: {1}",
                          role.name(), join(numbers)));
}

}  // namespace terrain::streams
