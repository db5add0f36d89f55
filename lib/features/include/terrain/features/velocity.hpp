#pragma once

#include <array>
#include <optional>
#include <vector>

#include "terrain/features/sensors.hpp"

namespace terrain::features {

struct VelocityOptions {
  /// The backward difference spans this many pose updates. More is smoother and later.
  int updates = 2;
  /// For a log that repeats a pose until the next update: an unchanged pose is no update until this long (s) has
  /// passed. With 0 it always means that the robot stands still.
  double repeat_timeout = 0;
  /// No difference is taken across a longer gap (s), forwards or back in time.
  double max_gap = 1;
  /// A pose is a jump (a loop closure, a reset) if it is further than this from where the last step's motion leads,
  /// after allowing for that step's own length and for hard acceleration.
  double jump_distance = 0.25;  ///< m
  double jump_angle = 0.25;     ///< rad
};

/// Velocity in the robot's own frame.
struct BodyVelocity {
  Nanoseconds time = 0;             ///< of the newest pose that it rests on
  std::array<double, 3> linear{};   ///< m/s
  std::array<double, 3> angular{};  ///< rad/s

  /// Forward speed and yaw rate, as control::Measurement takes them.
  std::array<double, 2> behavior() const { return {linear[0], angular[2]}; }
};

enum class PoseUpdate {
  kAccepted,
  kIgnored,     ///< a repeated pose, or a time that does not advance
  kImpossible,  ///< not finite, or not a unit quaternion: ignored as well
  kJump,        ///< the differences start anew from this pose
  kGap,         ///< likewise
};

/// Differentiates poses without looking ahead. Exact for constant velocity in the body frame, arcs included.
class VelocityEstimator {
 public:
  explicit VelocityEstimator(const VelocityOptions& options = {});

  /// `pose` is the robot's, in any fixed frame. Allocates nothing.
  PoseUpdate add(Nanoseconds time, const Pose& pose);

  /// The newest estimate. There is none until `updates` poses have followed the first, a jump or a gap.
  const std::optional<BodyVelocity>& velocity() const { return velocity_; }

  void reset();

 private:
  struct Entry {
    Nanoseconds time;
    Pose pose;
  };

  PoseUpdate classify(Nanoseconds time, const Pose& pose) const;

  VelocityOptions options_;
  std::vector<Entry> history_;         ///< oldest first
  std::optional<BodyVelocity> trend_;  ///< over the history, however short
  std::optional<BodyVelocity> velocity_;
};

}  // namespace terrain::features
