#include "terrain/streams/mounts.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "terrain/base/error.hpp"
#include "terrain/features/geometry.hpp"
#include "terrain/streams/names.hpp"

namespace terrain::streams {
namespace {

/// Fixed links on /tf, as ROS 1 has them, repeat well within this time (s).
constexpr double kSurveySeconds = 10;
/// Only a damaged topic names more frames than this.
constexpr std::size_t kMaxRoutes = 64;

}  // namespace

Mounts::Mounts(Transforms& transforms, const RobotConfig& config, const std::string& odometry_frame, Findings& findings)
    : transforms_(transforms), config_(config), findings_(findings) {
  const std::string wanted = config.base_frame.empty() ? "base_link" : std::string(plain_name(config.base_frame));
  if (!transforms.find_frame(wanted)) transforms.survey(kSurveySeconds);
  std::optional<std::string> found = transforms.find_frame(wanted);
  if (!found && config.base_frame.empty()) found = transforms.find_frame("base_footprint");
  base_frame_ = found.value_or(config.base_frame.empty() && !odometry_frame.empty() ? odometry_frame : wanted);
}

void Mounts::look_for(const std::string& frame) {
  if (!transforms_.path(frame, base_frame_)) transforms_.survey(kSurveySeconds);
}

void Mounts::prepare(const std::string& role, const std::string& frame) {
  if (config_.sources.at(role).mount) return;
  look_for(frame);
  of(role, frame);
  for (const std::size_t link : routes_.at({role, frame}).links) {
    follows_tf_ = follows_tf_ || !transforms_.links()[link].is_static;
  }
}

Mounts::Route Mounts::find_route(const std::string& role, const std::string& frame) {
  if (auto links = transforms_.path(frame, base_frame_)) return {std::move(*links), {}};
  if (const auto& fallback = config_.sources.at(role).fallback_mount) return {{}, *fallback};
  const std::string root = transforms_.root_of(frame, true);
  Pose pose = transforms_.pose_along(frame, transforms_.path(frame, root).value_or(std::vector<std::size_t>()));
  const bool optical = mentions(root, {"optical"}) || (role == "depth" && root == frame);
  if (optical) pose = features::compose(kOpticalMount, pose);
  // Most IMUs and planar lidars face forward, and their place hardly matters. Heights depend on the mount.
  (role == "cloud" || role == "depth" ? findings_.warnings : findings_.notes)
      .push_back(fmt::format("{}: TF does not link \"{}\" to \"{}\", so \"{}\" is taken to sit at the robot's origin, "
                             "level and facing forward; give \"{}\": {{\"mount\": [x, y, z, roll, pitch, yaw]}} in "
                             "the config, or --base-frame",
                             role, frame, base_frame_, root, role));
  return {{}, pose};
}

Pose Mounts::of(const std::string& role, const std::string& frame) {
  if (const auto& given = config_.sources.at(role).mount) return *given;
  auto found = routes_.find({role, frame});
  if (found == routes_.end()) {
    if (routes_.size() >= kMaxRoutes) throw Error(role, "its messages name too many frames", "give its \"mount\"");
    found = routes_.emplace(std::pair(role, frame), find_route(role, frame)).first;
  }
  const Route& route = found->second;
  return route.assumed ? *route.assumed : transforms_.pose_along(frame, route.links);
}

void Mounts::record(const std::string& role, SourceConfig& source) const {
  const auto found = std::ranges::find_if(routes_, [&](const auto& entry) { return entry.first.first == role; });
  if (found == routes_.end()) return;
  const Route& route = found->second;
  if (route.assumed) {
    if (!source.fallback_mount) source.mount = route.assumed;
  } else if (std::ranges::none_of(route.links, [&](std::size_t link) { return transforms_.links()[link].moves; })) {
    source.fallback_mount = transforms_.pose_along(found->first.second, route.links);
  }
}

std::optional<Pose> Mounts::rigid_mount(const std::string& frame, const std::string& world) {
  if (frame.empty()) return std::nullopt;
  look_for(frame);
  const auto links = transforms_.path(frame, base_frame_);
  const auto is_loose = [&](std::size_t index) {
    const Transforms::Link& link = transforms_.links()[index];
    return link.moves || link.parent == world || link.child == world;
  };
  if (!links || std::any_of(links->begin(), links->end(), is_loose)) return std::nullopt;
  return transforms_.pose_along(frame, *links);
}

}  // namespace terrain::streams
