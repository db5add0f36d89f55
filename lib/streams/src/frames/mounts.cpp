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
constexpr std::size_t kMaxChains = 64;

/// Whether a depth camera's given mount can only be meant for its optical frame: x, which would be its view, lies level
/// and points to a side or backward, and z does not point up.
bool seems_optical(const Pose& mount) {
  const Eigen::Matrix3d axes = features::rotation_of(mount).toRotationMatrix();
  return axes(2, 2) < 0.5 && std::abs(axes(2, 0)) < 0.5 && axes(0, 0) < 0.9;
}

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

void Mounts::prepare(const Role& role, const std::string& frame) {
  if (const SourceConfig& source = config_.sources.at(role); source.mount) {
    if (role == Role::kDepth && !source.optical && seems_optical(*source.mount)) {
      findings_.notes.emplace_back(
          "depth: its mount is taken as that of the optical frame (z forward, x right, y down); if it has x forward, "
          "--set depth.optical=false");
    }
    return;
  }
  look_for(frame);
  of(role, frame);
  for (const std::size_t link : chains_.at({role, frame}).links) {
    follows_tf_ = follows_tf_ || !transforms_.links()[link].is_static;
    if (!transforms_.links()[link].revised) continue;
    findings_.warnings.push_back(
        fmt::format("{}: /tf_static gives \"{}\" another place during the recording, and one of them is used "
                    "throughout; ingest the parts before and after apart, or give its \"mount\"",
                    role.name(), transforms_.links()[link].child));
  }
}

Mounts::LinkChain Mounts::find_chain(const Role& role, const std::string& frame) {
  const std::optional<bool> given_optical = config_.sources.at(role).optical;
  if (auto links = transforms_.path(frame, base_frame_)) {
    // Simulators stamp depth with the camera's body frame. As an optical frame, that would look at the sky.
    const bool z_up =
        (features::rotation_of(transforms_.pose_along(frame, *links)) * Eigen::Vector3d::UnitZ()).z() > 0.5;
    const bool body_axes = role == Role::kDepth && !given_optical.value_or(!z_up || mentions(frame, {"optical"}));
    if (body_axes && !given_optical) {
      findings_.notes.push_back(fmt::format(
          "depth: \"{}\" has z up, so the camera is taken to look along its x; if not, --set depth.optical=true",
          frame));
    }
    return {std::move(*links), {}, body_axes};
  }
  if (const auto& fallback = config_.sources.at(role).fallback_mount) return {{}, *fallback};
  const std::string root = transforms_.root_of(frame, true);
  Pose pose = transforms_.pose_along(frame, transforms_.path(frame, root).value_or(std::vector<std::size_t>()));
  const bool optical = mentions(root, {"optical"}) || (role == Role::kDepth && root == frame);
  if (optical) pose = features::compose(kOpticalMount, pose);
  // Most IMUs and planar lidars face forward, and their place hardly matters. Heights depend on the mount.
  (role.is_one_of({Role::kCloud, Role::kDepth}) ? findings_.warnings : findings_.notes)
      .push_back(fmt::format("{}: TF does not link \"{}\" to \"{}\", so \"{}\" is taken to sit at the robot's origin, "
                             "level and facing forward; give \"{}\": {{\"mount\": [x, y, z, roll, pitch, yaw]}} in "
                             "the config, or --base-frame",
                             role.name(), frame, base_frame_, root, role.name()));
  return {{}, pose};
}

Pose Mounts::of(const Role& role, const std::string& frame, Nanoseconds stamp) {
  if (const SourceConfig& source = config_.sources.at(role); source.mount) {
    const bool as_given = role != Role::kDepth || source.optical.value_or(seems_optical(*source.mount));
    return as_given ? *source.mount : features::compose(*source.mount, kOpticalMount);
  }
  auto found = chains_.find({role, frame});
  if (found == chains_.end()) {
    if (chains_.size() >= kMaxChains)
      throw Error(role.name(), "its messages name too many frames", "give its \"mount\"");
    found = chains_.emplace(std::pair(role, frame), find_chain(role, frame)).first;
  }
  LinkChain& chain = found->second;
  if (std::ranges::any_of(chain.links, [&](std::size_t link) { return transforms_.is_left(link, stamp); })) {
    if (auto links = transforms_.path(frame, base_frame_, stamp))
      std::tie(chain.links, chain.changed) = std::pair(*links, true);
  }
  return pose_on(chain, frame, stamp);
}

Pose Mounts::pose_on(const LinkChain& chain, const std::string& frame, Nanoseconds stamp) const {
  if (chain.assumed) return *chain.assumed;
  const Pose pose = transforms_.pose_along(frame, chain.links, stamp);
  return chain.to_optical ? features::compose(pose, kOpticalMount) : pose;
}

void Mounts::record(const Role& role, SourceConfig& source) const {
  const auto found = std::ranges::find_if(chains_, [&](const auto& entry) { return entry.first.first == role; });
  if (found == chains_.end()) return;
  const LinkChain& chain = found->second;
  if (chain.assumed) {
    if (source.fallback_mount) return;
    source.mount = chain.assumed;
    if (role == Role::kDepth) source.optical = true;
  } else if (!chain.changed &&
             std::ranges::none_of(chain.links, [&](std::size_t link) { return transforms_.links()[link].moves; })) {
    source.fallback_mount = pose_on(chain, found->first.second, 0);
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
