#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "sensors/sensor_decoders.hpp"
#include "terrain/base/error.hpp"

namespace terrain::streams {
namespace {

/// Adds the path of every number at or below `value`.
void list_numbers(const Value& value, const std::string& path, std::vector<std::string>& paths) {
  if (!value.is_array() && value.is_number()) paths.push_back(path);
  if (!value.is_array() && !value.is_message()) return;
  std::size_t index = 0;
  for (const Value& item : value.items()) {
    const std::string step = value.is_array() ? fmt::format("[{}]", index++) : (path.empty() ? "" : ".") + item.name();
    if (item.name() != "header") list_numbers(item, path + step, paths);
  }
}

}  // namespace

Decoder fields_decoder(const Feed& feed, const Topic& topic, const std::vector<std::string>& fields) {
  std::vector<std::string> paths;
  std::string lacking = fields.front();
  const bool found = peek(feed, topic, [&](const Value& message) {
    paths.clear();
    for (const std::string& field : fields) {
      const std::size_t before = paths.size();
      if (const auto value = message.find(field)) list_numbers(*value, field, paths);
      if (paths.size() > before) continue;
      lacking = field;
      return false;
    }
    return true;
  });
  if (!found) {
    throw Error(feed.name(), fmt::format("{} has no numbers at \"{}\"", topic.name, lacking),
                fmt::format("see its fields with --dump {} --limit 1", topic.name));
  }
  return {.width = paths.size(),
          .decode =
              [paths](const Value& message, Reading& reading, Workspace&) {
                for (std::size_t index = 0; index < paths.size(); ++index) {
                  if (const auto value = message.find(paths[index])) reading.values[index] = value->number();
                }
                return true;
              },
          .names = paths};
}

Decoder joints_decoder(const Feed& feed, const Topic& topic, const std::string& array,
                       const std::vector<std::string>& joints) {
  if (joints.empty()) {
    throw Error(feed.name(), "no joint of " + topic.name + " is named like a wheel",
                R"(list the joints in the config, as "wheels": {"joints": [...]})");
  }
  std::vector<std::string> names;
  names.reserve(joints.size());
  for (const std::string& joint : joints) names.push_back(fmt::format("{}.{}", joint, array));
  // Joints come in any order, and each driver may send its own message: the others keep their last values.
  const auto decode = [joints, array, held = std::vector(joints.size(), kMissing)](const Value& state, Reading& reading,
                                                                                   Workspace&) mutable {
    const std::vector<double> values = state[array].numbers();
    const std::vector<Value> listed = state["name"].items();
    bool any = false;
    bool measures = false;
    std::vector<double> now = held;
    for (std::size_t index = 0; index < listed.size(); ++index) {
      const auto joint = std::find(joints.begin(), joints.end(), listed[index].text());
      if (joint == joints.end()) continue;
      const double value = values.size() == listed.size() ? values[index] : kMissing;
      now[joint - joints.begin()] = value;
      any = true;
      measures = measures || !std::isnan(value);
    }
    // A second publisher may list the joints and not measure them. Its messages are none of the driver's.
    if (!measures && std::ranges::any_of(held, [](double value) { return !std::isnan(value); })) return false;
    reading.values = held = now;
    return any;
  };
  return {.width = joints.size(), .decode = decode, .names = names};
}

}  // namespace terrain::streams
