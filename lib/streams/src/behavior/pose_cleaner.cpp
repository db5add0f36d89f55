#include "behavior/pose_cleaner.hpp"

#include <algorithm>

#include "terrain/features/geometry.hpp"
#include "terrain/streams/motion.hpp"

namespace terrain::streams {

double pose_distance(const Pose& from, const Pose& to) {
  constexpr double kArm = 0.3;  // m
  return (features::position_of(to) - features::position_of(from)).norm() +
         kArm * features::rotation_of(from).angularDistance(features::rotation_of(to));
}

PoseCleaner::PoseCleaner(const ActualConfig& config)
    : period_(config.period),
      may_be_lost_(config.frozen_pose == FrozenPose::kLost),
      patience_(std::max(0.1, config.velocity.repeat_timeout)) {}

PoseCleaner::Result PoseCleaner::add(Nanoseconds time, const Pose& pose) {
  Result result = period_ > 0 ? end_burst(time, pose) : Result{Kind::kPose, time, pose};
  if (may_be_lost_ && result.kind == Kind::kPose && features::is_possible(result.pose)) {
    result.kind = judge_freeze(result.time, result.pose);
  }
  return result;
}

/// Only the last pose of a burst was taken shortly before it came, and the next burst shows which one that was.
/// Its time follows from the count of poses, as long as that keeps it within two periods before its stamp.
PoseCleaner::Result PoseCleaner::end_burst(Nanoseconds time, const Pose& pose) {
  Result ended;
  if (held_count_ > 0 && features::to_seconds(time - held_.time) > period_ / 2) {
    const Nanoseconds period = std::llround(period_ * 1e9);
    ended = held_;
    if (even_time_) ended.time = std::clamp(*even_time_ + held_count_ * period, held_.time - 2 * period, held_.time);
    even_time_ = ended.time;
    held_count_ = 0;
  }
  held_ = {Kind::kPose, time, pose};
  ++held_count_;
  return ended;
}

PoseCleaner::Kind PoseCleaner::judge_freeze(Nanoseconds time, const Pose& pose) {
  if (pose == last_) {
    if (features::to_seconds(time - changed_at_) < patience_) return Kind::kNothing;
    frozen_ = true;
    last_time_ = time;
    return was_moving_ ? Kind::kLost : Kind::kPose;
  }
  const double speed = last_ ? pose_distance(*last_, pose) / features::to_seconds(time - last_time_) : 0;
  // A robot that froze at rest may have started unseen, and then its pose catches up too.
  const bool found = frozen_ && (was_moving_ || speed > 0.3);
  was_moving_ = speed > 0.05;
  frozen_ = false;
  last_ = pose;
  last_time_ = changed_at_ = time;
  return found ? Kind::kFound : Kind::kPose;
}

}  // namespace terrain::streams
