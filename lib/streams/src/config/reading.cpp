#include "terrain/streams/config.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "config/choices.hpp"
#include "config/csv_config.hpp"
#include "terrain/base/json.hpp"
#include "terrain/base/text.hpp"
#include "terrain/features/geometry.hpp"
#include "terrain/features/settings_json.hpp"
#include "terrain/streams/names.hpp"

namespace terrain::streams {
namespace {

template <typename Choice>
void read_choice(const Json& object, const std::string& key, Choice& target, const std::string& where) {
  const Words names = words_of(target);
  std::string name = names[static_cast<std::size_t>(target)];
  read_json_value(object, key, name, where);
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) {
    throw Error(where, fmt::format("\"{}\" cannot be \"{}\"", key, name), "give one of " + join(names));
  }
  target = static_cast<Choice>(found - names.begin());
}

void read_positive(const Json& object, const std::string& key, double& target, const std::string& where,
                   double most = 1e6) {
  if (!object.contains(key)) return;
  read_json_value(object, key, target, where);
  if (!(target > 0 && target <= most)) {
    throw Error(where, fmt::format("\"{}\" cannot be {}", key, target),
                fmt::format("give a number above 0 and at most {}", most));
  }
}

Pose read_mount(const Json& object, const std::string& key, const std::string& where) {
  std::vector<double> values(6);
  read_json_value(object, key, values, where);
  const auto too_large = [](double angle) { return std::abs(angle) > 6.3; };
  if (values.size() != 6 || std::any_of(values.begin() + 3, values.end(), too_large)) {
    throw Error(where, "\"" + key + "\" is not a pose", "give [x, y, z, roll, pitch, yaw] in metres and radians");
  }
  return features::make_pose({values[0], values[1], values[2]},
                             Eigen::AngleAxisd(values[5], Eigen::Vector3d::UnitZ()) *
                                 Eigen::AngleAxisd(values[4], Eigen::Vector3d::UnitY()) *
                                 Eigen::AngleAxisd(values[3], Eigen::Vector3d::UnitX()));
}

void check_source_keys(const Role& role, const Json& object, const std::string& where) {
  if (is_command(role)) {
    check_json_keys(object, {"topic", "type", "clock", "fields", "scales", "form", "ignore_zeros"}, where);
  } else if (role == Role::kActual) {
    check_json_keys(
        object, {"topic",   "type",        "clock",          "max_age",     "mount",  "fields",        "scales",
                 "from",    "twist_frame", "orientation",    "axes",        "frame",  "parent",        "origin",
                 "updates", "max_gap",     "repeat_timeout", "frozen_pose", "period", "jump_distance", "jump_angle"},
        where);
  } else if (is_turn_aid(role)) {
    check_json_keys(object, {"topic", "type", "clock", "max_age", "mount"}, where);
  } else if (role.is_one_of({Role::kCamera, Role::kStop})) {
    check_json_keys(object, {"topic", "type", "clock", "max_age"}, where);
  } else if (role.is_one_of({Role::kCloud, Role::kScan})) {
    check_json_keys(object, {"topic", "type", "clock", "max_age", "mount", "fallback_mount"}, where);
  } else if (role == Role::kImu) {
    check_json_keys(
        object, {"topic", "type", "clock", "max_age", "mount", "fallback_mount", "acceleration_scale", "accelerometer"},
        where);
  } else if (role == Role::kDepth) {
    check_json_keys(
        object, {"topic", "type", "clock", "max_age", "mount", "fallback_mount", "camera_info", "rectified", "optical"},
        where);
  } else if (role.is_one_of({Role::kWheels, Role::kMotor})) {
    check_json_keys(object, {"topic", "type", "clock", "max_age", "fields", "joints"}, where);
  } else {
    check_json_keys(object, {"topic", "type", "clock", "max_age", "fields"}, where);
  }
}

void read_actual(const Json& object, ActualConfig& actual, const std::string& where) {
  read_choice(object, "from", actual.from, where);
  read_choice(object, "twist_frame", actual.twist_frame, where);
  read_choice(object, "axes", actual.axes, where);
  read_json_value(object, "frame", actual.frame, where);
  read_json_value(object, "parent", actual.parent, where);
  read_choice(object, "orientation", actual.orientation, where);
  read_choice(object, "frozen_pose", actual.frozen_pose, where);
  read_positive(object, "period", actual.period, where, 1);
  if (object.contains("origin")) {
    std::vector<double> place(2);
    read_json_value(object, "origin", place, where);
    if (place.size() != 2 || std::abs(place[0]) > 90 || std::abs(place[1]) > 360) {
      throw Error(where, "\"origin\" is not a place", "give [latitude, longitude] in degrees");
    }
    actual.origin = {place[0], place[1]};
  }
  actual.updates_given = actual.updates_given || object.contains("updates");
  double updates = actual.velocity.updates;
  read_positive(object, "updates", updates, where, 1000);
  read_json_value(object, "updates", actual.velocity.updates, where);
  read_positive(object, "max_gap", actual.velocity.max_gap, where);
  read_positive(object, "repeat_timeout", actual.velocity.repeat_timeout, where, 0.9 * actual.velocity.max_gap);
  read_positive(object, "jump_distance", actual.velocity.jump_distance, where);
  read_positive(object, "jump_angle", actual.velocity.jump_angle, where);
}

void read_field_map(const Role& role, const Json& object, SourceConfig& source, const std::string& where) {
  for (const char* key : {"fields", "scales"}) {
    if (!object.contains(key)) continue;
    const std::string within = fmt::format("{}, \"{}\"", where, key);
    if (is_command(role)) {
      check_json_keys(object[key], {"speed", "yaw_rate", "steering_angle", "sideways_speed", "enable"}, within);
    } else {
      check_json_keys(object[key],
                      {"speed", "yaw_rate", "sideways_speed", "x", "y", "z", "yaw", "latitude", "longitude", "altitude",
                       "pose", "twist"},
                      within);
    }
    for (const auto& [quantity, value] : object[key].items()) {
      if (quantity == "about" || value.is_null()) continue;
      key == std::string("fields") ? read_json_value(object[key], quantity, source.field_map[quantity], within)
                                   : read_json_value(object[key], quantity, source.scales[quantity], within);
    }
  }
  for (const auto& [quantity, scale] : source.scales) {
    if (source.field_map.contains(quantity) && quantity != "pose" && quantity != "twist") continue;
    throw Error(where, "\"" + quantity + "\" has a scale, but is not a number of \"fields\"", "name its field there");
  }
}

/// Whether the topics that a user lists allow what was recorded.
bool admits(const std::vector<std::string>& topics, const SourceConfig& recorded) {
  return std::ranges::any_of(topics, [&](const std::string& name) {
    if (name == "auto" || recorded.topics.empty()) return name == "auto";
    return name.starts_with('/') ? name == recorded.topics.front() : ends_with_name(recorded.topics.front(), name);
  });
}

/// What was found of one topic says nothing of another.
void forget(const Role& role, RobotConfig& config) {
  config.sources[role] = {};
  if (role == Role::kActual) config.actual = {};
}

/// A source is false, a topic, or an object.
void read_source(const Role& role, const Json& value, const std::string& origin, bool typed, RobotConfig& config) {
  const std::string where = fmt::format("{}, \"{}\"", origin, role.name());
  const Json object = value.is_object() ? value : Json{{"topic", value == false ? Json("none") : value}};
  check_source_keys(role, object, where);
  SourceConfig& source = config.sources[role];
  if (object.contains("topic")) {
    std::vector<std::string> topics = source.topics;
    read_text_list(object, "topic", topics, where);
    if (!source.recorded || !admits(topics, source)) {
      if (source.recorded) forget(role, config);
      source.topics = topics;
      source.typed = typed;
      source.disabled = source.topics == std::vector<std::string>{"none"};
      if (source.disabled || source.topics == std::vector<std::string>{"auto"}) source.topics.clear();
    }
  }
  if (object.contains("clock")) read_choice(object, "clock", source.clock.emplace(), where);
  if (object.contains("max_age")) read_positive(object, "max_age", source.max_age.emplace(), where);
  if (object.contains("mount")) source.mount = read_mount(object, "mount", where);
  if (object.contains("fallback_mount")) source.fallback_mount = read_mount(object, "fallback_mount", where);
  if (object.contains("acceleration_scale"))
    read_positive(object, "acceleration_scale", source.acceleration_scale.emplace(), where);
  read_json_value(object, "type", source.type, where);
  is_behavior(role) ? read_field_map(role, object, source, where)
                    : read_text_list(object, "fields", source.fields, where);
  read_choice(object, "form", source.form, where);
  read_json_value(object, "ignore_zeros", source.ignore_zeros, where);
  read_text_list(object, "joints", source.joints, where);
  read_json_value(object, "camera_info", source.camera_info, where);
  if (object.contains("rectified")) read_json_value(object, "rectified", source.rectified.emplace(), where);
  if (object.contains("optical")) read_json_value(object, "optical", source.optical.emplace(), where);
  read_json_value(object, "accelerometer", source.accelerometer, where);
  if (role == Role::kActual) read_actual(object, config.actual, where);
}

void read_values(const Json& object, const std::string& origin, bool typed, RobotConfig& config) {
  if (!object.is_object()) {
    throw Error(origin, "\"values\" is not an object", R"(give {"NAME": {"topic": ..., "fields": [...]}})");
  }
  for (const auto& [name, source] : object.items()) {
    if (name == "about") continue;
    const Role role = Role::named(name);
    const bool plain = !name.empty() && std::all_of(name.begin(), name.end(), [](unsigned char letter) {
      return std::isalnum(letter) != 0 || letter == '_' || letter == '-';
    });
    if (!plain || !role.has(Role::kPlainNumbers) || features::sensor_of(name)) {
      throw Error(origin, "\"" + name + "\" cannot name a modality of plain numbers",
                  "give a new name of letters, digits and \"_\"");
    }
    read_source(role, source, origin, typed, config);
    const SourceConfig& read = config.sources[role];
    if (role == Role::kUserValues && !read.disabled && (read.topics.empty() || read.fields.empty())) {
      throw Error(origin, "\"" + name + "\" lacks its topic or fields", R"(give both "topic" and "fields")");
    }
  }
}

void read_config(const Json& object, const std::string& where, bool typed, RobotConfig& config) {
  check_json_keys(
      object,
      {"rate_hz",      "resample",     "clock",    "base_frame", "command_timeout", "after_timeout", "wheelbase",
       "max_speed",    "max_yaw_rate", "expected", "command",    "actual",          "camera",        "cloud",
       "depth",        "scan",         "imu",      "wheels",     "motor",           "battery",       "route",
       "stop",         "values",       "features", "csv",        "terrains",        "gyro",          "heading",
       "path_timeout", "latch",        "behaviors"},
      where);
  read_positive(object, "rate_hz", config.rate_hz, where, 1000);
  read_choice(object, "resample", config.resampling, where);
  read_choice(object, "clock", config.clock, where);
  read_json_value(object, "base_frame", config.base_frame, where);
  read_positive(object, "command_timeout", config.command_timeout, where);
  read_choice(object, "after_timeout", config.zero_after_timeout, where);
  read_positive(object, "wheelbase", config.wheelbase, where);
  read_json_value(object, "behaviors", config.behaviors, where);
  if (object.contains("behaviors") && config.behaviors != 2 && config.behaviors != 3) {
    throw Error(where, fmt::format("\"behaviors\" cannot be {}", config.behaviors),
                "give 2, or 3 for a robot that is also told to go sideways");
  }
  read_positive(object, "max_speed", config.max_speed, where);
  read_positive(object, "max_yaw_rate", config.max_yaw_rate, where);
  if (object.contains("path_timeout"))
    read_positive(object, "path_timeout", config.path_timeout.emplace(), where, 86400);
  read_json_value(object, "latch", config.latch, where);
  read_text_list(object, "terrains", config.terrains, where);
  for (const Role& role : Role::built_in()) {
    if (object.contains(role.name())) read_source(role, object[role.name()], where, typed, config);
  }
  if (object.contains("values")) read_values(object["values"], where, typed, config);
  if (object.contains("features")) features::read_features(object["features"], where, config.features);
  if (object.contains("csv")) {
    config.csv = read_csv_config(object["csv"], where + ", \"csv\"");
    config.csv_text = json_text(object["csv"], -1);
  }
}

/// {"a": {"b": value}} for the key "a.b".
void add_setting(const std::string& key, const std::string& text, Json& settings) {
  const std::size_t dot = key.find('.');
  Json& place = settings[key.substr(0, dot)];
  if (dot == std::string::npos) {
    const Json parsed = parse_json(text);
    place = parsed.is_discarded() ? Json(text) : parsed;
    return;
  }
  if (place.is_string()) place = Json{{"topic", place}};
  if (!place.is_object()) place = Json::object();
  add_setting(key.substr(dot + 1), text, place);
}

}  // namespace

RobotConfig load_config(const std::filesystem::path& file, const std::map<std::string, std::string>& settings,
                        const std::string& recorded) {
  RobotConfig config;
  for (const Role& role : Role::built_in()) config.sources[role] = {};
  config.features = features::default_settings();
  if (!recorded.empty()) {
    read_config(parse_json(recorded), "the recorded robot config", false, config);
    for (auto& [role, source] : config.sources) source.recorded = true;
  }
  if (!file.empty()) read_config(read_json_object(file), file.string(), false, config);

  Json typed = Json::object();
  for (const auto& [key, text] : settings) add_setting(key, text, typed);
  try {
    read_config(typed, "command line", true, config);
  } catch (const Error& error) {
    throw UsageError("", error.what(), "see --help");
  }
  if (row_width(config.features, features::SensorKind::kCamera) == 0) config.sources[Role::kCamera].disabled = true;
  return config;
}

}  // namespace terrain::streams
