#include <algorithm>
#include <cmath>

#include "config/choices.hpp"
#include "terrain/base/json.hpp"
#include "terrain/features/geometry.hpp"
#include "terrain/features/settings_json.hpp"

namespace terrain::streams {
namespace {

template <typename Choice>
std::string word_for(Choice choice) {
  return words_of(choice)[static_cast<std::size_t>(choice)];
}

/// Without the digits that only rounding gave it.
Json mount_json(const Pose& mount) {
  Json numbers = Json::array();
  for (const double number : mount_numbers(mount)) numbers.push_back(std::round(number * 1e12) / 1e12 + 0.0);
  return numbers;
}

void write_actual(const ActualConfig& actual, Json& object) {
  object["from"] = word_for(actual.from);
  if (actual.twist_frame != TwistFrame::kAuto) object["twist_frame"] = word_for(actual.twist_frame);
  if (actual.orientation != Orientation::kAuto) object["orientation"] = word_for(actual.orientation);
  if (actual.frozen_pose != FrozenPose::kAuto) object["frozen_pose"] = word_for(actual.frozen_pose);
  if (actual.period > 0) object["period"] = actual.period;
  if (actual.origin) object["origin"] = *actual.origin;
  if (actual.axes != Axes::kAuto) object["axes"] = word_for(actual.axes);
  if (!actual.frame.empty()) object["frame"] = actual.frame;
  if (!actual.parent.empty()) object["parent"] = actual.parent;
  object["updates"] = actual.velocity.updates;
  object["max_gap"] = actual.velocity.max_gap;
  if (actual.velocity.repeat_timeout > 0) object["repeat_timeout"] = actual.velocity.repeat_timeout;
  object["jump_distance"] = actual.velocity.jump_distance;
  object["jump_angle"] = actual.velocity.jump_angle;
}

Json source_json(const SourceConfig& source) {
  if (source.disabled) return false;
  Json object = Json::object();
  if (!source.topics.empty())
    object["topic"] = source.topics.size() == 1 ? Json(source.topics[0]) : Json(source.topics);
  if (!source.type.empty()) object["type"] = source.type;
  if (source.clock) object["clock"] = word_for(*source.clock);
  if (source.max_age) object["max_age"] = *source.max_age;
  if (source.mount) object["mount"] = mount_json(*source.mount);
  if (source.fallback_mount) object["fallback_mount"] = mount_json(*source.fallback_mount);
  if (source.acceleration_scale) object["acceleration_scale"] = *source.acceleration_scale;
  if (!source.fields.empty()) object["fields"] = source.fields;
  if (!source.field_map.empty()) object["fields"] = source.field_map;
  if (!source.scales.empty()) object["scales"] = source.scales;
  if (source.form != CommandForm::kAuto) object["form"] = word_for(source.form);
  if (source.ignore_zeros) object["ignore_zeros"] = true;
  if (!source.joints.empty()) object["joints"] = source.joints;
  if (!source.camera_info.empty()) object["camera_info"] = source.camera_info;
  if (source.rectified) object["rectified"] = *source.rectified;
  if (source.optical) object["optical"] = *source.optical;
  if (!source.accelerometer.empty()) object["accelerometer"] = source.accelerometer;
  return object;
}

std::set<features::SensorKind> enabled_sensors(const RobotConfig& config) {
  std::set<features::SensorKind> sensors;
  for (const auto& [role, source] : config.sources) {
    if (const auto sensor = role.sensor(); sensor && !source.disabled) sensors.insert(*sensor);
  }
  return sensors;
}

}  // namespace

std::array<double, 6> mount_numbers(const Pose& mount) {
  const Eigen::Matrix3d rotation = features::rotation_of(mount).toRotationMatrix();
  const double level = rotation.col(0).head<2>().norm();
  // Looking straight up or down, roll and yaw are one angle.
  const double yaw = level < 1e-9 ? 0 : std::atan2(rotation(1, 0), rotation(0, 0));
  const Eigen::Matrix3d rest = Eigen::AngleAxisd(-yaw, Eigen::Vector3d::UnitZ()) * rotation;
  const auto [x, y, z] = mount.position;
  return {x, y, z, std::atan2(-rest(1, 2), rest(1, 1)), std::atan2(-rotation(2, 0), level), yaw};
}

std::string config_text(const RobotConfig& config, int indent) {
  Json object = {{"rate_hz", config.rate_hz},
                 {"resample", word_for(config.resampling)},
                 {"clock", word_for(config.clock)},
                 {"base_frame", config.base_frame},
                 {"command_timeout", config.command_timeout},
                 {"after_timeout", word_for(config.zero_after_timeout)},
                 {"max_speed", config.max_speed},
                 {"max_yaw_rate", config.max_yaw_rate}};
  if (config.wheelbase > 0) object["wheelbase"] = config.wheelbase;
  if (config.behaviors > 0) object["behaviors"] = config.behaviors;
  for (const Role& role : Role::built_in()) object[role.name()] = source_json(config.sources.at(role));
  if (object["actual"].is_object()) write_actual(config.actual, object["actual"]);
  for (const auto& [role, source] : config.sources) {
    if (role == Role::kUserValues) object["values"][role.name()] = source_json(source);
  }
  object["features"] = features_json(config.features, enabled_sensors(config));
  if (!config.terrains.empty()) object["terrains"] = config.terrains;
  if (!config.csv_text.empty()) object["csv"] = parse_json(config.csv_text);
  return json_text(object, indent);
}

}  // namespace terrain::streams
