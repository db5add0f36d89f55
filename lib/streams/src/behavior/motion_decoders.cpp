#include <fmt/core.h>

#include <cmath>

#include "behavior/behavior_decoders.hpp"
#include "terrain/base/error.hpp"
#include "terrain/streams/motion.hpp"
#include "terrain/streams/names.hpp"

namespace terrain::streams {
namespace {

/// Follows a chain such as twist.twist down to the message that has `leaf`.
std::optional<Value> unwrap(Value value, std::string_view wrapper, std::string_view leaf) {
  while (!value.find(leaf)) {
    const auto inner = value.find(wrapper);
    if (!inner) return std::nullopt;
    value = *inner;
  }
  return value;
}

void put_pose(const Pose& pose, std::vector<double>& row) {
  std::copy_n(pose.position.begin(), 3, row.begin());
  std::copy_n(pose.orientation.begin(), 4, row.begin() + 3);
}

/// A pose for each update of the moving link that is nearest to the robot, with the newest of the other links.
Decoder tf_decoder(const Sources& sources) {
  Transforms& transforms = sources.transforms;
  transforms.survey();
  const std::string base = sources.mounts.base_frame();
  const std::string parent = tf_fixed_frame(sources);
  const std::vector<std::size_t> path = transforms.path(base, parent).value_or(std::vector<std::size_t>());
  const auto& links = transforms.links();
  auto trigger = std::find_if(path.begin(), path.end(), [&](std::size_t link) { return links[link].moves; });
  if (trigger == path.end()) {
    trigger = std::find_if(path.begin(), path.end(), [&](std::size_t link) { return !links[link].is_static; });
  }
  if (trigger == path.end()) {
    throw Error(sources.feed.name(),
                fmt::format("there is no odometry, and TF does not move \"{}\" in \"{}\"", base, parent),
                "name a topic with --actual, or the frames with --base-frame and --set actual.parent=FRAME");
  }
  sources.findings.notes.push_back(fmt::format("actual: the pose of \"{}\" in \"{}\", from TF", base, parent));
  return {kMotionWidth, [&transforms, base, path, link = *trigger](const Value& message, Reading& reading, Workspace&) {
            const std::vector<std::size_t> updated = transforms.update(message);
            if (std::find(updated.begin(), updated.end(), link) == updated.end()) return false;
            reading.stamp = transforms.links()[link].stamp;
            put_pose(transforms.pose_along(base, path), reading.values);
            return true;
          }};
}

}  // namespace

std::string tf_fixed_frame(const Sources& sources) {
  const std::string& base = sources.mounts.base_frame();
  const std::string& given = sources.config.actual.parent;
  if (!given.empty()) return sources.transforms.find_frame(given).value_or(given);
  std::string nearest = sources.transforms.root_of(base, false);
  std::size_t fewest = std::numeric_limits<std::size_t>::max();
  for (const Transforms::Link& link : sources.transforms.links()) {
    for (const std::string& frame : {link.parent, link.child}) {
      if (link.is_static || frame == base || !mentions(frame, {"odom"})) continue;
      const auto path = sources.transforms.path(base, frame);
      if (path && path->size() < fewest) std::tie(nearest, fewest) = std::pair(frame, path->size());
    }
  }
  return nearest;
}

Decoder command_decoder(const Sources& sources, const Topic& topic) {
  const RobotConfig& config = sources.config;
  const bool ackermann = last_part(topic.type).starts_with("Ackermann");
  if (ackermann && config.wheelbase == 0) {
    throw Error(sources.feed.name(), topic.name + " holds steering angles, which alone give no yaw rate",
                "give the distance between the axles with --wheelbase METRES");
  }
  return {3, [&config, ackermann](const Value& message, Reading& reading, Workspace&) {
            const Value command =
                unwrap(message, ackermann ? "drive" : "twist", ackermann ? "speed" : "linear").value_or(message);
            const double speed = command[ackermann ? "speed" : "linear.x"].number();
            const double yaw_rate = ackermann ? speed * std::tan(command["steering_angle"].number()) / config.wheelbase
                                              : command["angular.z"].number();
            if (std::abs(speed) <= config.max_speed && std::abs(yaw_rate) <= config.max_yaw_rate) {
              reading.values = {speed, yaw_rate, ackermann ? 0 : command["linear.y"].number()};
            }
            return true;
          }};
}

OdometryFrames odometry_frames(const Feed& feed, const Topic& topic, const ActualConfig& config) {
  OdometryFrames frames;
  peek(feed, topic, [&](const Value& message) {
    const auto child = message.find("child_frame_id");
    const bool is_twist = !child && message.find("twist");  // a lone twist's header names the frame that it is in
    if (child) frames.body = plain_name(child->text());
    (is_twist ? frames.body : frames.world) = frame_of(message);
    return true;
  });
  if (!config.frame.empty()) frames.body = plain_name(config.frame);
  return frames;
}

Decoder actual_decoder(const Sources& sources, const Topic& topic) {
  if (last_part(topic.type) == "TFMessage") return tf_decoder(sources);
  // There LIO-SAM marks a pose that the scan did not constrain with a 1 in the covariance.
  const bool flags_degeneracy = ends_with_name(topic.name, "mapping/odometry_incremental");
  return {kMotionWidth, [flags_degeneracy](const Value& message, Reading& reading, Workspace&) {
            if (flags_degeneracy && message["pose.covariance[0]"].number() == 1) return true;
            auto pose = unwrap(message, "pose", "position");
            if (!pose) pose = message.find("transform");
            if (pose) put_pose(pose_of(*pose), reading.values);
            if (const auto twist = unwrap(message, "twist", "linear")) {
              std::ranges::copy(vector_of((*twist)["linear"]), reading.values.begin() + kPoseWidth);
              std::ranges::copy(vector_of((*twist)["angular"]), reading.values.begin() + kPoseWidth + 3);
            }
            return true;
          }};
}

}  // namespace terrain::streams
