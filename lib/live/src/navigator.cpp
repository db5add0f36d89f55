#include "navigator.hpp"

#include <complex>

#include "terrain/features/geometry.hpp"
#include "terrain/streams/messages.hpp"

namespace terrain::live {
namespace {

control::PlanarPose seen_from(const control::PlanarPose& origin, const control::PlanarPose& pose) {
  const std::complex place = std::complex(pose.x - origin.x, pose.y - origin.y) * std::polar(1.0, -origin.yaw);
  return {place.real(), place.imag(), pose.yaw - origin.yaw};
}

/// An orientation that is no rotation, such as four zeros, is unset like the identity.
control::PlanarPose path_pose(const recording::Value& item) {
  features::Pose pose = streams::pose_of(item["pose"]);
  if (!std::isfinite(pose.position[0] + pose.position[1])) {
    throw std::invalid_argument("a point of the path is not finite");
  }
  pose.position[2] = 0;
  if (!features::is_possible(pose)) pose.orientation = features::Pose().orientation;
  return features::planar(pose);
}

}  // namespace

Navigator::Navigator(const PilotOptions& options, control::Pipeline& pipeline)
    : options_(options), pipeline_(pipeline) {
  if (options.route) follow(*options.route);
  if (!options.path.empty()) pipeline.controller().await_route();
}

void Navigator::follow(control::Route route) {
  control::FollowerOptions follower = pipeline_.controller().follower_options();
  follower.max_offset = options_.max_offset;
  follower.goal_radius = options_.goal_tolerance;
  pipeline_.controller().follow(std::move(route), follower, options_.speed);
}

void Navigator::take_path(const recording::Value& message, Nanoseconds time) {
  std::vector<control::PlanarPose> path;
  for (const recording::Value& item : message["poses"].items()) path.push_back(path_pose(item));
  std::string frame = streams::frame_of(message);
  if (frame.empty() && !path.empty()) frame = streams::frame_of(message["poses[0]"]);
  path_time_ = time;
  if (path == path_ && frame == frame_) return;  // sent again, which must not start a finished loop anew
  path_ = std::move(path);
  frame_ = std::move(frame);
  path_is_new_ = true;
}

void Navigator::shift(Nanoseconds step) {
  if (path_time_) *path_time_ += step;
}

bool Navigator::path_is_overdue(Nanoseconds now) const {
  return path_time_ && options_.path_timeout && features::to_seconds(now - *path_time_) > *options_.path_timeout;
}

void Navigator::place(const Senses::TimedPose& newest, const features::Pose& world) {
  const control::PlanarPose pose = features::planar(features::compose(world, newest.pose));
  if (options_.align_start && !start_) start_ = pose;
  pipeline_.add_pose(newest.time, start_ ? seen_from(*start_, pose) : pose);
  if (!std::exchange(path_is_new_, false)) return;
  try {
    follow(control::Route::planned(path_, pose.yaw, pipeline_.controller().follower_options().max_reverse_speed > 0));
  } catch (const std::invalid_argument&) {  // too short to follow, which is how a planner cancels
    pipeline_.controller().await_route();
  }
}

}  // namespace terrain::live
