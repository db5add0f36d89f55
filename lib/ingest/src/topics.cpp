#include "topics.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "names.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/text.hpp"

namespace terrain::ingest {
namespace {

using Topics = std::vector<const Topic*>;
using NameTest = std::function<bool(const std::string&)>;

bool has_type(const Topic& topic, std::initializer_list<std::string_view> types) {
  return topic.type.find('/') != std::string::npos &&
         std::find(types.begin(), types.end(), last_part(topic.type)) != types.end();
}

bool fits_role(const std::string& role, const Topic& topic) {
  if (role == "expected" || role == "command") {
    return has_type(topic, {"Twist", "TwistStamped", "AckermannDrive", "AckermannDriveStamped"});
  }
  if (role == "actual") {
    return has_type(topic, {"Odometry", "PoseStamped", "PoseWithCovarianceStamped", "Pose", "TransformStamped",
                            "TFMessage", "Twist", "TwistStamped", "TwistWithCovarianceStamped"});
  }
  if (role == "camera" || role == "depth") return has_type(topic, {"Image", "CompressedImage"});
  if (role == "cloud") return has_type(topic, {"PointCloud2"});
  if (role == "scan") return has_type(topic, {"LaserScan"});
  if (role == "imu") return has_type(topic, {"Imu"});
  if (role == "wheels") return has_type(topic, {"JointState"});
  if (role == "motor") return has_type(topic, {"JointState"}) || topic.type == "clearpath_platform_msgs/msg/Feedback";
  if (role == "battery") return has_type(topic, {"BatteryState"});
  if (role == "route") return has_type(topic, {"Vector3Stamped"});
  return role == "stop" && (has_type(topic, {"Bool"}) || topic.type.starts_with("csv_msgs/"));  // exports name no type
}

bool is_lidar_image(const std::string& name) {
  return mentions(name,
                  {"range_image", "signal_image", "reflec_image", "nearir_image", "noise_image", "intensity_image"});
}

bool holds_depth(const Topic& topic, const recording::Recording& recording) {
  const auto says_depth = [](const Value& image) {
    const auto encoding = image.find("encoding");
    return mentions((encoding ? *encoding : image["format"]).text(), {"16uc1", "32fc1", "compresseddepth"});
  };
  return mentions(topic.name, {"/depth/", "aligned_depth"}) || peek(recording, topic, says_depth, 1);
}

/// Whether a topic of the right type plausibly holds what the role needs.
bool is_candidate(const std::string& role, const Topic& topic, const recording::Recording& recording) {
  const std::string& name = topic.name;
  if (role == "expected") {
    return mentions(name, {"cmd", "command"}) ||
           !mentions(name, {"gps", "gnss", "fix", "odom", "meas", "estim", "feedback", "status", "actual", "imu"});
  }
  if (role == "actual") {
    return topic.count > 1 && has_type(topic, {"Odometry", "PoseStamped", "PoseWithCovarianceStamped"}) &&
           !mentions(name, {"goal", "initial", "target", "setpoint", "waypoint", "lookahead"});
  }
  if (role == "camera") return !is_lidar_image(name) && !holds_depth(topic, recording);
  if (role == "depth") return mentions(name, {"depth"}) && holds_depth(topic, recording);
  if (role == "cloud") return !mentions(name, {"map", "registered", "projected", "surround", "keypoints", "kiss/"});
  if (role == "imu") return !ends_with_any(name, {"gyro/sample", "accel/sample"});
  if (role == "wheels" || role == "motor") {
    return !has_type(topic, {"JointState"}) || !wheel_joints(recording, topic).empty();
  }
  if (role == "route") return ends_with_name(name, "route");
  if (role == "stop") return ends_with_name(name, "platform/emergency_stop");
  return role != "command";
}

/// Keeps the topics that pass, if any does.
void prefer(Topics& topics, const NameTest& passes) {
  if (std::any_of(topics.begin(), topics.end(), [&](const Topic* topic) { return passes(topic->name); })) {
    std::erase_if(topics, [&](const Topic* topic) { return !passes(topic->name); });
  }
}

void prefer_names(Topics& topics, std::initializer_list<std::string_view> tails) {
  prefer(topics, [&](const std::string& name) { return ends_with_any(name, tails); });
}

bool all_named(const Topics& topics, const NameTest& passes) {
  return std::all_of(topics.begin(), topics.end(), [&](const Topic* topic) { return passes(topic->name); });
}

void narrow_commands(Topics& topics) {
  prefer(topics, [](const std::string& name) { return mentions(name, {"cmd", "command"}); });
  // A multiplexer's output holds the joystick's commands as well as the planner's.
  prefer(topics, [](const std::string& name) {
    return ends_with_any(name, {"platform/cmd_vel", "platform/cmd_vel_unstamped"}) ||
           (mentions(name, {"_controller/cmd_vel", "_controller_cmd_vel"}) && !name.ends_with("_out"));
  });
  const auto of_nav2 = [](const std::string& name) {
    return name == "/cmd_vel" || name == "/cmd_vel_nav" || name == "/cmd_vel_smoothed";
  };
  if (all_named(topics, of_nav2)) prefer_names(topics, {"cmd_vel"});
}

void narrow_odometry(Topics& topics) {
  prefer(topics, [](const std::string& name) { return !ends_with_name(name, "amcl_pose"); });  // too seldom sent
  // Lidar odometry sees the slip that wheels cannot. Of each package, the output that is smooth comes first.
  prefer(topics, [](const std::string& name) {
    return is_loam_odometry(name) || ends_with_any(name, {"lio_sam/mapping/odometry", "kiss/odometry", "Odometry",
                                                          "lio_sam/mapping/odometry_incremental"});
  });
  if (all_named(topics, is_loam_odometry)) {
    prefer_names(topics, {"integrated_to_init"});
    prefer_names(topics, {"laser_odom_to_init"});
  }
  if (all_named(topics, [](const std::string& name) { return mentions(name, {"lio_sam/"}); })) {
    prefer_names(topics, {"odometry_incremental"});
  }
  const auto filtered = [](const std::string& name) {
    return ends_with_any(name, {"platform/odom/filtered", "odometry/filtered"});
  };
  if (all_named(topics, [&](const std::string& name) { return filtered(name) || is_wheel_odometry(name); })) {
    prefer(topics, filtered);
  }
}

void narrow(const std::string& role, Topics& topics) {
  if (role == "expected") narrow_commands(topics);
  if (role == "actual") narrow_odometry(topics);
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

std::string name_list(const Topics& topics) {
  std::vector<std::string> names;
  for (const Topic* topic : topics) names.push_back(topic->name);
  return join(names);
}

class TopicChooser {
 public:
  TopicChooser(const recording::Recording& recording, RunSummary& summary) : recording_(recording), summary_(summary) {
    for (const Topic& topic : recording.topics()) {
      if (topic.count > 0 && recording.find_topic(topic.name) == &topic) filled_.push_back(&topic);
    }
  }

  void choose(const std::string& role, const SourceConfig& source) {
    const bool required = role == "expected" || role == "actual";
    const Topic* topic = nullptr;
    if (!source.disabled)
      topic = source.topics.empty() ? search(role, source, required) : named(role, source, required);
    if (topic == nullptr && role == "expected" && chosen.contains("command")) {
      chosen[role] = chosen.extract("command").mapped();
    } else if (topic != nullptr) {
      if (!topic->undecodable.empty()) throw fault(topic->name + " cannot be decoded", topic->undecodable);
      warn_of_other_types(*topic);
      chosen[role] = topic;
    } else if (required) {
      throw fault(role == "expected" ? "no topic with messages holds commands (Twist, TwistStamped, AckermannDrive)"
                                     : "no topic with messages holds the robot's motion (Odometry, PoseStamped, TF)",
                  fmt::format("see --list, and name one with --{} TOPIC", role));
    }
  }

  void note_unnamed_wheels() {
    for (const Topic* topic : those([](const Topic& any) { return fits_role("wheels", any); })) {
      summary_.notes.push_back(fmt::format(
          R"(wheels: no joint of {} is named like a wheel; give "wheels": {{"topic": ..., "joints": [...]}})",
          topic->name));
    }
  }

  /// Says why there is no elevation, where a lidar was recorded in a form that needs its driver.
  void warn_of_packets() {
    for (const Topic* topic : filled_) {
      if (has_type(*topic, {"VelodyneScan", "PandarScan", "CustomMsg"}) || topic->name.ends_with("lidar_packets")) {
        summary_.warnings.push_back(fmt::format(
            "{} holds a lidar's own packets ({}) and no PointCloud2, so it gives no elevation; replay it through "
            "the lidar's driver and record the points",
            topic->name, topic->type));
      }
    }
  }

  std::map<std::string, const Topic*> chosen;

 private:
  Error fault(const std::string& cause, const std::string& remedy) const {
    // What was lost or left out on reading is often why a topic is missing.
    const std::vector<std::string>& lost = recording_.warnings();
    return {recording_.path().string(), lost.empty() ? cause : cause + " (" + lost.back() + ")", remedy};
  }

  Topics those(const std::function<bool(const Topic&)>& passes) const {
    Topics found = filled_;
    std::erase_if(found, [&](const Topic* topic) { return !passes(*topic); });
    return found;
  }

  const Topic* only(const std::string& role, const Topics& found, bool required) const {
    if (found.size() <= 1) return found.empty() ? nullptr : found.front();
    const bool has_flag = std::count(kRoles.begin(), kRoles.end(), role) > 0;
    throw fault(fmt::format("several topics could be \"{}\": {}", role, name_list(found)),
                has_flag ? fmt::format("choose with --{0} TOPIC{1}", role, required ? "" : ", or --" + role + " none")
                         : "give its whole name");
  }

  const Topic* named(const std::string& role, const SourceConfig& source, bool required) {
    for (const std::string& name : source.topics) {
      if (name == "auto") return search(role, source, required);
      Topics found = those([&](const Topic& topic) { return &topic == recording_.find_topic(name); });
      if (found.empty() && !name.starts_with('/')) {
        found = those([&](const Topic& topic) { return ends_with_name(topic.name, name); });
      }
      const Topic* topic = only(role, found, required);
      if (topic == nullptr) continue;
      if (source.fields.empty() && !fits_role(role, *topic)) {
        throw fault(fmt::format("{} is a {}, which cannot be \"{}\"", topic->name, topic->type, role), offer(role));
      }
      return topic;
    }
    const std::string cause = fmt::format("there are no messages on {} for \"{}\"", join(source.topics, " or "), role);
    if (required || source.typed || role == "command") throw fault(cause, offer(role));
    summary_.warnings.push_back(cause + ", so it is left out; " + offer(role));
    return nullptr;
  }

  std::string offer(const std::string& role) const {
    const Topics fitting = those([&](const Topic& topic) { return fits_role(role, topic); });
    return fitting.empty() ? "see --list for the topics"
                           : fmt::format("set --{} to one of {}", role, name_list(fitting));
  }

  const Topic* search(const std::string& role, const SourceConfig& source, bool required) {
    const bool has_elevation = chosen.contains("cloud") || chosen.contains("depth");
    if ((role == "depth" || role == "scan") && has_elevation) return nullptr;
    const Topic* sent = chosen.contains("command") ? chosen.at("command") : nullptr;
    Topics found = those([&](const Topic& topic) {
      if (!fits_role(role, topic) || &topic == sent) return false;
      if (topic.undecodable.empty() || required) return !source.joints.empty() || is_candidate(role, topic, recording_);
      summary_.warnings.push_back(fmt::format("{} is left out: {}", topic.name, topic.undecodable));
      return false;
    });
    if (found.empty() && role == "actual") {
      found = those([&](const Topic& topic) { return fits_role(role, topic) && ends_with_name(topic.name, "tf"); });
    }
    Topics others = found;
    narrow(role, found);
    const Topic* topic = only(role, found, required);
    std::erase(others, topic);
    if (!others.empty()) {
      summary_.notes.push_back(
          fmt::format("{0}: {1} was preferred to {2}; --{0} chooses another", role, topic->name, name_list(others)));
    }
    return topic;
  }

  void warn_of_other_types(const Topic& used) {
    for (const Topic& topic : recording_.topics()) {
      if (topic.name != used.name || &topic == &used || topic.count == 0) continue;
      summary_.warnings.push_back(
          fmt::format("{} also has {} messages of type {}, which are left out; ingest those files apart", topic.name,
                      topic.count, topic.type));
    }
  }

  const recording::Recording& recording_;
  RunSummary& summary_;
  Topics filled_;
};

}  // namespace

bool is_wheel_odometry(const std::string& topic) {
  return ends_with_name(topic, "platform/odom") ||
         mentions(topic, {"_controller/odom", "_controller_odom", "wheel_odom", "wheel/odom", "odometry/wheel"});
}

bool is_loam_odometry(const std::string& topic) {
  return ends_with_any(topic, {"integrated_to_init", "laser_odom_to_init", "aft_mapped_to_init"});
}

std::vector<std::string> wheel_joints(const recording::Recording& recording, const Topic& topic) {
  std::set<std::string> joints;
  int seen = 0;
  peek(recording, topic, [&](const Value& state) {
    for (const Value& name : state["name"].items()) {
      if (mentions(name.text(), {"wheel", "track", "sprocket"}) && !mentions(name.text(), {"steer", "caster"})) {
        joints.emplace(name.text());
      }
    }
    return !joints.empty() && ++seen == 10;  // each motor's driver may publish its own message
  });
  return {joints.begin(), joints.end()};
}

std::map<std::string, const Topic*> choose_topics(const recording::Recording& recording, const RobotConfig& config,
                                                  bool with_behavior, RunSummary& summary) {
  TopicChooser chooser(recording, summary);
  const std::vector<std::string> pictured = {"camera", "cloud", "depth"};
  for (const std::string& role : with_behavior ? kRoles : pictured) {
    const SourceConfig& source = config.sources.at(role);
    const SourceConfig& depth = config.sources.at("depth");
    // Elevation has one source: depth where the user asks for it, and otherwise the cloud.
    if (role == "cloud" && !depth.topics.empty() && (source.topics.empty() || (depth.typed && !source.typed))) continue;
    if (role == "depth" && chooser.chosen.contains("cloud")) {
      if (depth.typed && !depth.topics.empty()) {
        throw UsageError("--depth", "elevation cannot come from both a cloud and depth", "give only one of them");
      }
      continue;
    }
    chooser.choose(role, source);
  }
  for (const auto& [role, source] : config.sources) {
    if (with_behavior && std::count(kRoles.begin(), kRoles.end(), role) == 0) chooser.choose(role, source);
  }
  if (!chooser.chosen.contains("wheels") && !config.sources.at("wheels").disabled) chooser.note_unnamed_wheels();
  if (!chooser.chosen.contains("cloud")) chooser.warn_of_packets();
  return chooser.chosen;
}

}  // namespace terrain::ingest
