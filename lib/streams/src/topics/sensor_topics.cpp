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

/// Whether the name is that of a 16-bit or float image that is no depth.
bool is_other_measure(const std::string& name) {
  return is_lidar_image(name) || mentions(name, {"confidence", "amplitude", "disparity"});
}

bool is_infrared(const std::string& name) {
  return mentions(name, {"infra", "/ir/", "_ir/", "thermal", "flir", "boson", "lepton", "lwir"});
}

bool holds_depth(const Topic& topic, const Feed& feed) {
  const auto says_depth = [&](const Value& image) {
    const auto encoding = image.find("encoding");
    const std::string_view text = (encoding ? *encoding : image["format"]).text();
    if (mentions(text, {"32fc1", "compresseddepth"})) return true;
    const bool named = mentions(topic.name, {"depth"}) && !mentions(topic.name, {"/ir/", "_ir/"});
    return named ? mentions(text, {"16uc1", "mono16"}) : mentions(text, {"16uc1"}) && !is_infrared(topic.name);
  };
  return mentions(topic.name, {"/depth/", "aligned_depth"}) || peek(feed, topic, says_depth, 1);
}

bool is_depth_candidate(const Topic& topic, const Feed& feed) {
  if (is_other_measure(topic.name) || (is_infrared(topic.name) && !mentions(topic.name, {"depth"}))) return false;
  return (mentions(topic.name, {"depth"}) || camera_info_beside(feed, topic.name) != nullptr) &&
         holds_depth(topic, feed);
}

/// A SLAM's "registered" cloud lies in its map. A depth camera's is only registered to its colour image, and serves
/// where the depth image itself was not recorded.
bool is_cloud_candidate(const Topic& topic, const Feed& feed) {
  if (mentions(topic.name, {"map", "projected", "surround", "keypoints", "kiss/"})) return false;
  if (!mentions(topic.name, {"registered"})) return true;
  const auto of_camera = [&](const Value& cloud) {
    const std::string frame = frame_of(cloud);
    if (ends_with_any(frame, {"map", "odom", "world", "camera_init"})) return false;
    return mentions(frame, {"camera_", "_camera", "optical"}) ||
           mentions(topic.name, {"depth_registered", "point_cloud"});
  };
  const auto is_depth_image = [&](const Topic* image) {
    return image->count > 0 && fits_sensor(Role::kDepth, *image) && mentions(image->name, {"depth"}) &&
           camera_info_beside(feed, image->name) != nullptr && is_depth_candidate(*image, feed);
  };
  return peek(feed, topic, of_camera, 1) && std::ranges::none_of(feed.topics(), is_depth_image);
}

bool is_of_depth_camera(const std::string& name) {
  return mentions(name, {"camera", "depth", "zed", "/oak"});
}

/// A topic's name up to the part that names one of a device's many images: "/zed" of "/zed/left_raw/image_raw_color".
std::string device_of(const std::string& name) {
  std::size_t end = name.size();
  for (const char* part : {"/rgb", "/color", "/left", "/right", "/stereo", "/depth", "/mono", "/image", "/nn/"})
    end = std::min(end, name.find(part, 1));
  return name.substr(0, end);
}

/// Of one device's images, the colour camera's or else the left, at full size and rectified.
void narrow_to_main_image(Topics& topics) {
  if (topics.empty()) return;
  const std::string device = device_of(topics.front()->name);
  if (!all_named(topics, [&](const std::string& name) { return device_of(name) == device; })) return;
  const auto prefer_part = [&](bool wanted, std::initializer_list<std::string_view> parts) {
    prefer(topics, [&](const std::string& name) { return mentions(name.substr(device.size()), parts) == wanted; });
  };
  prefer_part(false, {"gray", "mono", "preview", "/nn/"});
  prefer_part(true, {"/rgb", "/color"});
  prefer_part(true, {"/left/", "/left_raw/"});
  prefer_part(true, {"rect"});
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

bool fits_sensor(const Role& role, const Topic& topic) {
  if (role.is_one_of({Role::kCamera, Role::kDepth})) return has_type(topic, {"Image", "CompressedImage"});
  if (role == Role::kCloud) return has_type(topic, {"PointCloud2"});
  if (role == Role::kScan) return has_type(topic, {"LaserScan"});
  if (role == Role::kImu) return has_type(topic, {"Imu"});
  if (role == Role::kWheels) return has_type(topic, {"JointState"});
  if (role == Role::kMotor)
    return has_type(topic, {"JointState"}) || topic.type == "clearpath_platform_msgs/msg/Feedback";
  if (role == Role::kBattery) return has_type(topic, {"BatteryState"});
  if (role == Role::kRoute) return has_type(topic, {"Vector3Stamped"});
  return role == Role::kStop && (has_type(topic, {"Bool"}) || recording::is_made_up_type(topic.type));
}

bool is_sensor_candidate(const Role& role, const Topic& topic, const Feed& feed) {
  const std::string& name = topic.name;
  if (role == Role::kCamera) return !is_other_measure(name) && !holds_depth(topic, feed);
  if (role == Role::kDepth) return is_depth_candidate(topic, feed);
  if (role == Role::kCloud) return is_cloud_candidate(topic, feed);
  if (role == Role::kImu) {
    return !ends_with_name(name, "accel/sample") &&
           (!ends_with_name(name, "gyro/sample") || accelerometer_beside(feed, name) != nullptr);
  }
  if (role.is_one_of({Role::kWheels, Role::kMotor})) {
    return !has_type(topic, {"JointState"}) || !wheel_joints(feed, topic).empty();
  }
  if (role == Role::kRoute) return ends_with_name(name, "route");
  if (role == Role::kStop) return ends_with_name(name, "platform/emergency_stop");
  return true;
}

void narrow_sensor(const Role& role, Topics& topics) {
  if (role.is_one_of({Role::kCamera, Role::kDepth})) {
    const Topics all = topics;
    prefer(topics, [&](const std::string& name) {  // not the compressed copy of another
      return std::none_of(all.begin(), all.end(), [&](const Topic* raw) { return name.starts_with(raw->name + "/"); });
    });
    prefer(topics, [](const std::string& name) { return !mentions(name, {"aligned_depth"}) && !is_infrared(name); });
    if (role == Role::kDepth) prefer(topics, [](const std::string& name) { return mentions(name, {"depth"}); });
    narrow_to_main_image(topics);
  }
  if (role == Role::kCloud) {
    prefer(topics, [](const std::string& name) { return !mentions(name, {"registered"}); });
    prefer(topics, [](const std::string& name) { return !is_of_depth_camera(name); });
    prefer(topics, [](const std::string& name) { return name.ends_with("points") || name.ends_with("points_raw"); });
  }
  if (role == Role::kImu) {
    prefer(topics, [](const std::string& name) { return !ends_with_name(name, "gyro/sample"); });
    prefer(topics, [](const std::string& name) { return !is_of_depth_camera(name); });
    prefer(topics, [](const std::string& name) { return !mentions(name, {"ouster", "lidar", "livox", "_cloud_"}); });
    prefer(topics, [](const std::string& name) { return !name.ends_with("_raw"); });
  }
  if (role == Role::kScan) prefer_names(topics, {"scan"});
  if (role == Role::kMotor) prefer(topics, [](const std::string& name) { return mentions(name, {"feedback"}); });
  if (role.is_one_of({Role::kWheels, Role::kMotor})) prefer_names(topics, {"joint_states"});
}

void explain_unused_sensors(const Topics& filled, const ChosenTopics& chosen, const RobotConfig& config,
                            Findings& findings) {
  for (const Topic* topic : filled) {
    if (!chosen.contains(Role::kWheels) && !config.sources.at(Role::kWheels).disabled &&
        fits_sensor(Role::kWheels, *topic)) {
      findings.notes.push_back(fmt::format(
          R"(wheels: no joint of {} is named like a wheel; give "wheels": {{"topic": ..., "joints": [...]}})",
          topic->name));
    }
    if (!chosen.contains(Role::kImu) && !config.sources.at(Role::kImu).disabled && fits_sensor(Role::kImu, *topic) &&
        ends_with_any(topic->name, {"gyro/sample", "accel/sample"})) {
      findings.notes.push_back(fmt::format("imu: {} is half of an IMU, and is left out; --imu takes it", topic->name));
    }
    if (!chosen.contains(Role::kCloud) &&
        (has_type(*topic, {"VelodyneScan", "PandarScan", "CustomMsg"}) || topic->name.ends_with("lidar_packets"))) {
      findings.warnings.push_back(fmt::format(
          "{} holds a lidar's own packets ({}) and no PointCloud2, so it gives no elevation; replay it through "
          "the lidar's driver and record the points",
          topic->name, topic->type));
    }
  }
}

}  // namespace terrain::streams
