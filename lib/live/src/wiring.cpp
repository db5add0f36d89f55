#include "wiring.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "terrain/base/error.hpp"
#include "terrain/control/laws.hpp"
#include "terrain/features/feature_feed.hpp"
#include "terrain/streams/motion.hpp"
#include "terrain/streams/names.hpp"

namespace terrain::live {
namespace {

const std::string kTransforms = "tf2_msgs/msg/TFMessage";

/// The first topic that the config names for a role, or nothing. A running robot is never searched: a guess that is
/// harmless in a dataset could steer by the wrong sensor.
std::string topic_of(const streams::RobotConfig& config, const Role& role) {
  const auto found = config.sources.find(role);
  if (found == config.sources.end() || found->second.disabled) return "";
  const auto& topics = found->second.topics;
  return topics.empty() || topics.front() == "auto" ? "" : topics.front();
}

/// The role in which the recordings have what the base got.
Role base_role(const streams::RobotConfig& config) {
  return topic_of(config, Role::kCommand).empty() ? Role::kExpected : Role::kCommand;
}

std::set<std::string> used_modalities(const control::Model& model) {
  std::set<std::string> used;
  for (const control::LaggedMap* map : {&model.policy, &model.forecast}) {
    for (const control::ModalityWeights& modality : map->modalities) {
      if (!modality.weights.isZero(0)) used.insert(modality.name);
    }
  }
  return used;
}

class WiringBuilder {
 public:
  WiringBuilder(const control::Model& model, const PilotOptions& options, const std::string& name)
      : model_(model), options_(options), name_(name) {
    config_ = streams::load_config(options.config, options.settings, model.robot);
    config_.behaviors = static_cast<int>(model.behaviors());
    take_feature_settings();
  }

  Wiring wiring() {
    const OutputType& type = output_type();
    wiring_.command_type = type.name;
    wiring_.sends_angles = type.steers;
    check_behaviors();
    for (const Role& role : streams::MotionTracker(config_).roles()) {
      if (!streams::is_command(role)) need(role, "the robot's motion");
    }
    for (const std::string& modality : used_modalities(model_)) {
      if (modality == "route" && options_.input.empty()) continue;  // the follower knows it
      need(role_of(modality), "the modality \"" + modality + "\"").modalities.push_back(modality);
    }
    if (control::law_of(model_.method, options_.offset_law).reads_low_latency_sensors) {
      if (!topic_of(config_, Role::kImu).empty()) add(Role::kImu);
      if (!topic_of(config_, Role::kWheels).empty() && model_.response.wheel_weights.size() > 0) add(Role::kWheels);
    }
    if (!topic_of(config_, Role::kStop).empty())
      add(Role::kStop, {topic_of(config_, Role::kStop), "std_msgs/msg/Bool", true, 10});
    add_behavior_topics();
    add_calibration_topics();
    // TF is taken in before a pose is read from the same message.
    std::stable_partition(wiring_.wires.begin(), wiring_.wires.end(),
                          [](const Wire& wire) { return wire.role == Role::kTf; });
    for (const Wire& wire : wiring_.wires) list(wire.source);
    return wiring_;
  }

 private:
  /// The model's weights fit no other settings than its own, whatever the config says.
  void take_feature_settings() {
    std::map<std::string, std::string> texts = model_.feature_settings;
    std::erase_if(texts, [](const auto& entry) { return entry.second.empty(); });
    config_.features = features::settings_from_text(texts);
    const std::set<std::string> used = used_modalities(model_);
    for (const std::string& modality : used) {
      if (!control::sensor_of(modality) || texts.contains(modality)) continue;
      throw Error(name_, fmt::format("it does not say how its modality \"{}\" is computed", modality),
                  "train it on a dataset from terrain-ingest");
    }
    features::keep_modalities(config_.features, used);
    // A robot may publish its joints in several messages, so the first to come cannot tell which they are.
    for (const Role role : {Role::kWheels, Role::kMotor}) {
      streams::SourceConfig& source = config_.sources.at(role);
      const auto names = config_.features.values.find(role.name());
      if (!source.joints.empty() || names == config_.features.values.end()) continue;
      for (const std::string& name : names->second) source.joints.push_back(name.substr(0, name.rfind('.')));
    }
  }

  Role role_of(const std::string& modality) const {
    const std::optional<control::SensorKind> sensor = control::sensor_of(modality);
    if (sensor == control::SensorKind::kRange) {
      const bool depth_wins = config_.sources.at(Role::kDepth).typed || topic_of(config_, Role::kCloud).empty();
      return depth_wins && !topic_of(config_, Role::kDepth).empty() ? Role::kDepth : Role::kCloud;
    }
    if (sensor) return *std::ranges::find(Role::built_in(), sensor, &Role::sensor);
    const auto names = config_.features.values.find(modality);
    const bool stands_in = modality == "wheels" && names != config_.features.values.end() && !names->second.empty() &&
                           names->second.front().starts_with("actual.");
    return stands_in ? Role::kActual : Role::named(modality);
  }

  Wire& need(const Role& role, const std::string& purpose) {
    if (topic_of(config_, role).empty()) {
      const bool has_flag = role != Role::kUserValues && role != Role::kRoute;
      throw Error(name_, "no topic is known for " + purpose + ", which it needs",
                  has_flag ? "name one with --" + role.name() + " TOPIC"
                           : fmt::format(R"(give "values": {{"{}": {{"topic": ..., "fields": [...]}}}} in --config)",
                                         role.name()));
    }
    Wire& wire = add(role);
    wire.needed = true;
    return wire;
  }

  Wire& add(const Role& role) {
    const streams::SourceConfig& source = config_.sources.at(role);
    Wire& wire = add(role, {topic_of(config_, role), source.type, false, role.has(Role::kLarge) ? 1U : 100U});
    wire.max_age = source.max_age.value_or(control::FeatureStore::kDefaultMaxAge);
    return wire;
  }

  Wire& add(const Role& role, Source source) {
    const auto found = std::ranges::find(wiring_.wires, role, &Wire::role);
    if (found != wiring_.wires.end()) return *found;
    source.topic = options_.resolve(source.topic);
    return wiring_.wires.emplace_back(Wire{role, std::move(source)});
  }

  void add_behavior_topics() {
    const std::string output = options_.resolve(options_.output);
    const std::string input = options_.input.empty() ? "" : options_.resolve(options_.input);
    if (!input.empty()) {
      if (input == output && !options_.shadow) {
        throw UsageError("--input", "is " + input + ", as is the output, so each command would be corrected again",
                         "remap the planner's or joystick's output to a topic of its own");
      }
      Wire& wire = add(Role::kExpected, {options_.input, wiring_.command_type, false, 10});
      wire.needed = true;
      wire.max_age = options_.input_timeout;
    }
    if (!options_.path.empty()) add(Role::kPath, {options_.path, "nav_msgs/msg/Path", true, 1});

    std::string base = options_.base_topic.empty() ? topic_of(config_, base_role(config_)) : options_.base_topic;
    // From here on "expected" is the input, a plain twist, whatever form the commands had in the recordings.
    const streams::SourceConfig recorded = config_.sources.at(base_role(config_));
    config_.sources[Role::kCommand] = options_.base_topic.empty() ? recorded : streams::SourceConfig();
    config_.sources[Role::kCommand].ignore_zeros = false;
    config_.sources[Role::kExpected] = {};
    if (base.empty() && options_.shadow) base = options_.output;
    if (base.empty() || base == "none") return;
    const std::string resolved = options_.resolve(base);
    if (!options_.shadow && (resolved == input || resolved == output)) return;  // nothing lies in between
    add(Role::kCommand, {base, config_.sources[Role::kCommand].type, false, 10}).max_age = config_.command_timeout;
  }

  void add_calibration_topics() {
    bool fixed = !config_.sources.at(Role::kActual).recorded && !config_.sources.at(Role::kActual).mount;
    bool moving = !options_.path.empty();
    for (const Role role : {Role::kCloud, Role::kDepth, Role::kScan, Role::kImu}) {
      const streams::SourceConfig& source = config_.sources.at(role);
      if (wiring_.find(role) == nullptr || source.mount) continue;
      fixed = true;
      moving = moving || !source.fallback_mount;
    }
    const std::string actual = topic_of(config_, Role::kActual);
    if (streams::ends_with_name(actual, "tf")) {
      add(Role::kTf, {actual, kTransforms, false, 100});
      add(Role::kStaticTf, {actual + "_static", kTransforms, true, 100});
    }
    if (moving) add(Role::kTf, {"/tf", kTransforms, false, 100});
    if (moving || fixed) add(Role::kStaticTf, {"/tf_static", kTransforms, true, 100});

    std::string& half = config_.sources.at(Role::kImu).accelerometer;
    if (wiring_.find(Role::kImu) != nullptr && !half.empty()) {
      half = add(Role::kAccelerometer, {half, "sensor_msgs/msg/Imu", false, 100}).source.topic;
    }
    if (wiring_.find(Role::kDepth) == nullptr) return;
    std::string& info = config_.sources.at(Role::kDepth).camera_info;
    const std::string depth = topic_of(config_, Role::kDepth);
    if (info.empty()) info = depth.substr(0, depth.rfind('/') + 1) + "camera_info";
    info = add(Role::kCameraInfo, {info, "sensor_msgs/msg/CameraInfo", true, 1}).source.topic;
  }

  const OutputType& output_type() const {
    if (options_.output_type != CommandType::kRecorded)
      return *std::ranges::find(kOutputTypes, options_.output_type, &OutputType::choice);
    streams::SourceConfig base = config_.sources.at(base_role(config_));
    if (base.type.empty()) {
      const streams::RobotConfig recorded = streams::load_config({}, {}, model_.robot);
      base = recorded.sources.at(base_role(recorded));
    }
    const OutputType* type = base.type.empty() ? kOutputTypes.data() : output_type_named(base.type);
    const bool is_plain = base.field_map.empty() && base.scales.empty() &&
                          (base.form == streams::CommandForm::kAuto || base.form == streams::CommandForm::kBody);
    if (type != nullptr && is_plain) return *type;
    if (options_.shadow) return type != nullptr && !type->steers ? *type : kOutputTypes.front();
    throw Error(name_,
                fmt::format("its robot took {}, which cannot be published",
                            type != nullptr ? "commands with a meaning of its own" : base.type),
                "give --output-type twist or ackermann, and convert those in a node of your own");
  }

  void check_behaviors() const {
    if ((wiring_.sends_angles || options_.max_steering_angle) && config_.wheelbase == 0) {
      throw Error(name_, "it knows no wheelbase, which a steering angle needs",
                  "give the distance between the axles with --wheelbase METRES");
    }
    if (config_.behaviors == 2) {
      if (!options_.max_sideways_speed) return;
      throw UsageError("--max-sideways-speed", name_ + " has no sideways speed", "leave it out");
    }
    if (wiring_.sends_angles)
      throw Error(name_, "it has a sideways speed, which AckermannDrive cannot hold", "give --output-type twist");
    if (config_.actual.orientation == streams::Orientation::kCourse) {
      throw Error(name_, "it has a sideways speed, which poses without a heading do not show",
                  "name odometry with a heading with --actual TOPIC");
    }
  }

  void list(const Source& source) {
    const auto known = std::ranges::find(wiring_.sources, source.topic, &Source::topic);
    if (known == wiring_.sources.end()) return wiring_.sources.push_back(source);
    if (known->type.empty()) known->type = source.type;
  }

  const control::Model& model_;
  const PilotOptions& options_;
  const std::string& name_;
  Wiring wiring_;
  streams::RobotConfig& config_ = wiring_.config;
};

}  // namespace

const Wire* Wiring::find(const Role& role) const {
  const auto found = std::ranges::find(wires, role, &Wire::role);
  return found == wires.end() ? nullptr : &*found;
}

control::Model model_for(control::Model model, const PilotOptions& options) {
  const auto silence = [](control::LaggedMap& map) {
    for (control::ModalityWeights& modality : map.modalities) modality.weights.setZero();
  };
  if (!options.input.empty() || options.speed) silence(model.policy);
  if (options.offset_law != control::OffsetLaw::kModel) silence(model.forecast);
  return model;
}

Wiring wire_up(const control::Model& model, const PilotOptions& options, const std::string& name) {
  return WiringBuilder(model, options, name).wiring();
}

}  // namespace terrain::live
