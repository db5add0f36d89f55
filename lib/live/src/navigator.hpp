#pragma once

#include <optional>
#include <string>
#include <vector>

#include "senses.hpp"

namespace terrain::live {

/// Gives the pipeline its route, from the options or a planner's paths, and the robot's pose in that route's frame.
class Navigator {
 public:
  Navigator(const PilotOptions& options, control::Pipeline& pipeline);

  /// Throws for a malformed path, and then changes nothing.
  void take_path(const recording::Value& message, Nanoseconds time);
  /// Moves what it remembers with a clock that was set.
  void shift(Nanoseconds step);

  /// Of the path; empty for that of the poses.
  const std::string& frame() const { return frame_; }
  bool path_is_overdue(Nanoseconds now) const;

  /// Call once a frame while the robot may drive. `world` is the pose of the poses' fixed frame in frame().
  void place(const Senses::TimedPose& newest, const features::Pose& world);

 private:
  void follow(control::Route route);

  const PilotOptions& options_;
  control::Pipeline& pipeline_;
  std::vector<control::PlanarPose> path_;
  std::string frame_;
  std::optional<Nanoseconds> path_time_;
  bool path_is_new_ = false;  ///< it becomes a route once the robot's heading in its frame is known
  std::optional<control::PlanarPose> start_;
};

}  // namespace terrain::live
