#include <fmt/core.h>

#include <set>

#include "terrain/recording/made_up_types.hpp"
#include "topics/rules.hpp"

namespace terrain::streams {
namespace {

bool is_lidar_image(const std::string& name) {
  return mentions(name,
                  {"range_image", "signal_image", "reflec_image", "nearir_image", "noise_image", "intensity_image"});
}

bool holds_depth(const Topic& topic, const Feed& feed) {
  const auto says_depth = [](const Value& image) {
    const auto encoding = image.find("encoding");
    return mentions((encoding ? *encoding : image["format"]).text(), {"16uc1", "32fc1", "compresseddepth"});
  };
  return mentions(topic.name, {"/depth/", "aligned_depth"}) || peek(feed, topic, says_depth, 1);
}

}  // namespace

std::vector<std::string> wheel_joints(const Feed& feed, const Topic& topic) {
  std::set<std::string> joints;
  int seen = 0;
  peek(feed, topic, [&](const Value& state) {
    for (const Value& name : state["name"].items()) {
      if (mentions(name.text(), {"wheel", "track", "sprocket"}) && !mentions(name.text(), {"steer", "caster"})) {
        joints.emplace(name.text());
      }
    }
    return !joints.empty() && ++seen == 10;  // each motor's driver may publish its own message
  });
  return {joints.begin(), joints.end()};
}

bool fits_sensor(const std::string& role, const Topic& topic) {
  if (role == "camera" || role == "depth") return has_type(topic, {"Image", "CompressedImage"});
  if (role == "cloud") return has_type(topic, {"PointCloud2"});
  if (role == "scan") return has_type(topic, {"LaserScan"});
  if (role == "imu") return has_type(topic, {"Imu"});
  if (role == "wheels") return has_type(topic, {"JointState"});
  if (role == "motor") return has_type(topic, {"JointState"}) || topic.type == "clearpath_platform_msgs/msg/Feedback";
  if (role == "battery") return has_type(topic, {"BatteryState"});
  if (role == "route") return has_type(topic, {"Vector3Stamped"});
  return role == "stop" && (has_type(topic, {"Bool"}) || recording::is_made_up_type(topic.type));
}

bool is_sensor_candidate(const std::string& role, const Topic& topic, const Feed& feed) {
  const std::string& name = topic.name;
  if (role == "camera") return !is_lidar_image(name) && !holds_depth(topic, feed);
  if (role == "depth") return mentions(name, {"depth"}) && holds_depth(topic, feed);
  if (role == "cloud") return !mentions(name, {"map", "registered", "projected", "surround", "keypoints", "kiss/"});
  if (role == "imu") return !ends_with_any(name, {"gyro/sample", "accel/sample"});
  if (role == "wheels" || role == "motor") {
    return !has_type(topic, {"JointState"}) || !wheel_joints(feed, topic).empty();
  }
  if (role == "route") return ends_with_name(name, "route");
  if (role == "stop") return ends_with_name(name, "platform/emergency_stop");
  return true;
}

void narrow_sensor(const std::string& role, Topics& topics) {
  if (role == "camera" || role == "depth") {
    const Topics all = topics;
    prefer(topics, [&](const std::string& name) {  // not the compressed copy of another
      return std::none_of(all.begin(), all.end(), [&](const Topic* raw) { return name.starts_with(raw->name + "/"); });
    });
    prefer(topics, [](const std::string& name) { return !mentions(name, {"infra", "/ir/", "aligned_depth"}); });
  }
  if (role == "cloud") {
    prefer(topics, [](const std::string& name) { return !mentions(name, {"camera", "depth"}); });
    prefer(topics, [](const std::string& name) { return name.ends_with("points") || name.ends_with("points_raw"); });
  }
  if (role == "imu") {
    prefer(topics, [](const std::string& name) { return !mentions(name, {"camera"}); });
    prefer(topics, [](const std::string& name) { return !mentions(name, {"ouster", "lidar", "livox", "_cloud_"}); });
    prefer(topics, [](const std::string& name) { return !name.ends_with("_raw"); });
  }
  if (role == "scan") prefer_names(topics, {"scan"});
  if (role == "motor") prefer(topics, [](const std::string& name) { return mentions(name, {"feedback"}); });
  if (role == "wheels" || role == "motor") prefer_names(topics, {"joint_states"});
}

void explain_unused_sensors(const Topics& filled, const ChosenTopics& chosen, const RobotConfig& config,
                            Findings& findings) {
  for (const Topic* topic : filled) {
    if (!chosen.contains("wheels") && !config.sources.at("wheels").disabled && fits_sensor("wheels", *topic)) {
      findings.notes.push_back(fmt::format(
          R"(wheels: no joint of {} is named like a wheel; give "wheels": {{"topic": ..., "joints": [...]}})",
          topic->name));
    }
    if (!chosen.contains("cloud") &&
        (has_type(*topic, {"VelodyneScan", "PandarScan", "CustomMsg"}) || topic->name.ends_with("lidar_packets"))) {
      findings.warnings.push_back(fmt::format(
          "{} holds a lidar's own packets ({}) and no PointCloud2, so it gives no elevation; replay it through "
          "the lidar's driver and record the points",
          topic->name, topic->type));
    }
  }
}

}  // namespace terrain::streams
