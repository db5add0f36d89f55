#pragma once

#include "terrain/streams/motion.hpp"

namespace terrain::streams {

/// The angle of a pose's x axis about the fixed frame's z.
double heading_of(const Pose& pose);

/// Keeps the robot's path with z up and without jumps.
class PathKeeper {
 public:
  explicit PathKeeper(const Pose& mount) : mount_(mount) {}

  /// Sets the poses of `sample`. `velocity` is the last one before this pose, which carries the path across a jump.
  void add(Nanoseconds time, const Pose& pose, const features::BodyVelocity& velocity, MotionSample& sample);

 private:
  void level(const Pose& first);
  void stitch(double seconds, const Pose& pose, const features::BodyVelocity& velocity);

  Pose mount_;
  Pose levelling_;
  Pose correction_;  ///< the levelling, and the jumps undone
  Pose last_;
  std::optional<Nanoseconds> last_time_;
};

}  // namespace terrain::streams
