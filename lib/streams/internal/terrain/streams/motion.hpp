#pragma once

#include <Eigen/Core>
#include <memory>
#include <span>

#include "terrain/streams/config.hpp"
#include "terrain/streams/feed.hpp"

namespace terrain::streams {

inline constexpr std::size_t kPoseWidth = 7;
inline constexpr std::size_t kMotionWidth = kPoseWidth + 6;

/// A row of "actual": a pose (x y z qx qy qz qw) and then a twist (linear, angular); NaN for a part not sent.
struct MotionRow {
  explicit MotionRow(std::span<const double> values);

  bool has_possible_twist(const RobotConfig& config) const;

  Pose pose;
  Eigen::Vector3d linear;
  Eigen::Vector3d angular;
};

/// How far (m) a point of a small robot moves from one pose to the other, at most.
double pose_distance(const Pose& from, const Pose& to);

/// The frames that an odometry topic names. Either may be empty.
struct OdometryFrames {
  std::string world;
  std::string body;
};
OdometryFrames odometry_frames(const Feed& feed, const Topic& topic, const ActualConfig& config);

/// Where the fixed frame of a topic of GNSS fixes lies: latitude and longitude. Nothing for other topics.
std::optional<std::array<double, 2>> gnss_origin(const Feed& feed, const Topic& topic, const RobotConfig& config);

/// What one row of "actual" says about the robot's own frame.
struct MotionSample {
  /// Forward speed and yaw rate; NaN for what is impossible, and after a jump. Unset: the last one still holds.
  std::optional<std::array<double, 2>> behavior;
  std::optional<Pose> pose;       ///< in the topic's fixed frame, turned to have z up
  std::optional<Pose> path_pose;  ///< the same with jumps taken out, as a dataset has it
  bool jumped = false;
  Nanoseconds time = 0;  ///< of what it shows; earlier than the row's where poses come in bursts
  /// Of the robot's x axis about the fixed frame's z (rad). While a course is still unknown this and `pose` are unset,
  /// and the orientation of `path_pose` means nothing.
  std::optional<double> heading;
  features::BodyVelocity velocity;  ///< all that `behavior` is a part of

  /// `behavior` and then the leftward speed, which is NaN where that is unset or impossible.
  std::array<double, 3> with_sideways(const RobotConfig& config) const {
    const auto [speed, yaw_rate] = behavior.value_or(std::array{kMissing, kMissing});
    const bool possible = std::isfinite(speed) && std::abs(velocity.linear[1]) <= config.max_speed;
    return {speed, yaw_rate, possible ? velocity.linear[1] : kMissing};
  }
};

/// Turns rows into the robot's motion, without looking ahead. It follows the config, in which ingest has settled
/// what was "auto". Where that is still open, poses are preferred to a twist, and a twist is in the body frame.
class MotionTracker {
 public:
  explicit MotionTracker(const RobotConfig& config);
  ~MotionTracker();

  /// The roles whose rows it needs: those that complete "actual", and then "actual".
  std::vector<Role> roles() const;

  /// Takes a row of a role's decoder. Only those of "actual" give a sample that is not empty.
  MotionSample add(const Role& role, Nanoseconds time, std::span<const double> values);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace terrain::streams
