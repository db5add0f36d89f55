#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "terrain/streams/config.hpp"
#include "terrain/streams/findings.hpp"
#include "terrain/streams/transforms.hpp"

namespace terrain::streams {

/// An optical frame (z forward, x right, y down) in the frame of a camera that looks along x.
inline constexpr Pose kOpticalMount{{}, {-0.5, 0.5, -0.5, 0.5}};

/// Where the sensors sit on the robot: from the config, from TF, or failing both by an assumption that is reported.
class Mounts {
 public:
  /// `odometry_frame` is the robot's frame where TF has neither base_link nor base_footprint.
  Mounts(Transforms& transforms, const RobotConfig& config, const std::string& odometry_frame, Findings& findings);

  const std::string& base_frame() const { return base_frame_; }

  /// Call before reading, with the frame of a role's first message.
  void prepare(const Role& role, const std::string& frame);
  /// Whether a prepared sensor is linked through /tf, which must then be followed while reading.
  bool follows_tf() const { return follows_tf_; }

  /// The pose of a role's frame in the robot's at a message's stamp, from the transforms that have come so far; with
  /// 0, the newest. For "depth" it is the pose of the optical frame.
  Pose of(const Role& role, const std::string& frame, Nanoseconds stamp = 0);

  /// Enters in a role's config where its sensor was found: an assumed place as its mount, and one that static links
  /// gave as its fallback.
  void record(const Role& role, SourceConfig& source) const;

  /// The pose of a frame in the robot's, if TF fixes it there without passing through `world`.
  std::optional<Pose> rigid_mount(const std::string& frame, const std::string& world);

 private:
  /// The TF links from a sensor's frame to the robot's.
  struct LinkChain {
    std::vector<std::size_t> links;
    std::optional<Pose> assumed;  ///< where the links do not reach the robot
    bool to_optical = false;      ///< the links end in a depth camera's body axes
    bool changed = false;         ///< it has had other links
  };

  Pose pose_on(const LinkChain& chain, const std::string& frame, Nanoseconds stamp) const;
  void look_for(const std::string& frame);
  LinkChain find_chain(const Role& role, const std::string& frame);

  Transforms& transforms_;
  const RobotConfig& config_;
  Findings& findings_;
  std::string base_frame_;
  std::map<std::pair<Role, std::string>, LinkChain> chains_;
  bool follows_tf_ = false;
};

}  // namespace terrain::streams
