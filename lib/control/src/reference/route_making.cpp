// The ways to make a Route of raw positions or poses.

#include <algorithm>
#include <stdexcept>

#include "reference/route_geometry.hpp"

namespace terrain::control {
namespace {

using Eigen::Vector2d;

constexpr double kThinning = 0.1;        // m between the points that are kept of a drive
constexpr double kDoublingBack = -0.85;  // cosine of a turn that means reversing: over 150°
constexpr double kLongestHook = 0.36;    // m: from a corner of a cell of 0.5 m to its centre
constexpr double kSameSpot = 0.04;       // m: a plan's poses that are nearer to each other are in one place
constexpr double kLeastSpin = 0.3;       // rad in one place that mean a turn on the spot
constexpr double kAlongPath = 0.75;      // cosine of a yaw to the path that still runs along it: 41°
constexpr double kStraight = 0.9998;     // cosine: 1°
constexpr double kFacing = 0.96;         // cosine: 16°
constexpr double kOrientedShare = 0.8;   // of a path's length

/// The indices of points at least kThinning apart. Each is the furthest of those near it, so that a cusp and the goal
/// keep their places.
std::vector<std::size_t> thinned(std::span<const Vector2d> points) {
  std::vector<std::size_t> kept;
  for (std::size_t index = 0; index < points.size(); ++index) {
    if (!points[index].allFinite()) throw std::invalid_argument("a point of the route is not finite");
    if (kept.empty() || (points[index] - points[kept.back()]).norm() >= kThinning) kept.push_back(index);
  }
  for (std::size_t place = 1; place < kept.size(); ++place) {
    const Vector2d& from = points[kept[place - 1]];
    const bool last = place + 1 == kept.size();
    if (!last && turn_cosine(from, points[kept[place]], points[kept[place + 1]]) > kHairpin) continue;
    for (std::size_t index = kept[place]; index < (last ? points.size() : kept[place + 1]); ++index) {
      if ((points[index] - from).norm() > (points[kept[place]] - from).norm()) kept[place] = index;
    }
  }
  if (kept.size() == 1) kept.push_back(points.size() - 1);
  return kept;
}

std::vector<Vector2d> points_of(std::span<const PlanarPose> poses) {
  std::vector<Vector2d> points;
  points.reserve(poses.size());
  for (const PlanarPose& pose : poses) points.push_back(point_of(pose));
  return points;
}

/// A grid planner steps from the robot to the centre of its cell, which may lie behind it. Where the first waypoints
/// make such a hairpin, this goes from the first straight to a little beyond it.
void cut_first_hook(std::vector<Waypoint>& waypoints) {
  const auto point = [&](std::size_t index) { return point_of(waypoints[index]); };
  std::size_t apex = 1;
  double hook = 0;  // m up to the apex
  for (;; ++apex) {
    if (apex + 1 >= waypoints.size() || waypoints[apex].turns || waypoints[apex].reverse != waypoints[0].reverse)
      return;
    hook += (point(apex) - point(apex - 1)).norm();
    if (hook > kLongestHook) return;
    if (turn_cosine(point(apex - 1), point(apex), point(apex + 1)) < kHairpin) break;
  }
  double left = 2 * hook;
  for (std::size_t index = apex; index + 1 < waypoints.size(); ++index) {
    if (waypoints[index].turns || waypoints[index].reverse != waypoints[0].reverse) return;
    const Vector2d step = point(index + 1) - point(index);
    if (step.norm() > left) {
      const Vector2d beyond = point(index) + left * step.normalized();
      waypoints[index].x = beyond.x();
      waypoints[index].y = beyond.y();
      waypoints.erase(waypoints.begin() + 1, waypoints.begin() + static_cast<std::ptrdiff_t>(index));
      return;
    }
    left -= step.norm();
  }
}

void cut_hooks(std::vector<Waypoint>& waypoints) {
  for (int end = 0; end < 2; ++end) {
    cut_first_hook(waypoints);
    std::ranges::reverse(waypoints);
  }
}

std::vector<Waypoint> waypoints_through(std::span<const Vector2d> points, bool reverses) {
  std::vector<Waypoint> waypoints;
  for (const std::size_t index : thinned(points)) waypoints.push_back({points[index].x(), points[index].y()});
  cut_hooks(waypoints);
  for (std::size_t index = 1; reverses && index + 1 < waypoints.size(); ++index) {
    const double turn =
        turn_cosine(point_of(waypoints[index - 1]), point_of(waypoints[index]), point_of(waypoints[index + 1]));
    waypoints[index].reverse = waypoints[index - 1].reverse != (turn < kDoublingBack);
  }
  return waypoints;
}

/// A run of a plan's poses in one place.
struct Spot {
  Vector2d point;
  double arrival = 0;  ///< the first and the last yaw, rad
  double departure = 0;
};

std::vector<Spot> spots_of(std::span<const PlanarPose> poses) {
  std::vector<Spot> spots;
  for (const PlanarPose& pose : poses) {
    if (!std::isfinite(pose.x + pose.y + pose.yaw)) throw std::invalid_argument("a point of the route is not finite");
    if (spots.empty() || (point_of(pose) - spots.back().point).norm() >= kSameSpot) {
      spots.push_back({point_of(pose), pose.yaw});
    }
    spots.back().departure = pose.yaw;
  }
  if (!spots.empty()) spots.back().point = point_of(poses.back());
  return spots;
}

/// The cosine of the robot's yaw to the step from a spot to the next: negative in reverse. Planners give a pose the
/// direction of the step before it or of the one after, and the first pose may be just how the robot stands. So the end
/// that runs along the step tells, and where both do but disagree it goes forwards.
double facing(const std::vector<Spot>& spots, std::size_t index) {
  constexpr double kClearlyBetter = 0.2;
  const Vector2d step = (spots[index + 1].point - spots[index].point).normalized();
  const double first = step.dot(unit_at(spots[index].departure));
  const double second = step.dot(unit_at(spots[index + 1].arrival));
  const auto [backward, forward] = std::minmax(first, second);
  return -backward > std::max(forward, 0.0) + kClearlyBetter || forward <= 0 ? backward : forward;
}

/// The share of the length on which the yaws run along the path, either way, within this cosine.
double oriented_share(const std::vector<Spot>& spots, double cosine) {
  double length = 0;
  double oriented = 0;
  for (std::size_t index = 0; index + 1 < spots.size(); ++index) {
    const double step = (spots[index + 1].point - spots[index].point).norm();
    length += step;
    oriented += std::abs(facing(spots, index)) >= cosine ? step : 0;
  }
  return oriented / length;
}

/// Whether the yaws tell how to drive. One yaw on every pose but the ends is a planner's filler, unless the path is
/// straight and the robot points that way. The identity is the usual filler, and so needs more to count.
bool is_oriented(std::span<const PlanarPose> poses, const std::vector<Spot>& spots, double yaw, bool reverses) {
  const auto inner = poses.size() > 2 ? poses.subspan(1, poses.size() - 2) : poses;
  const double filler = inner.front().yaw;
  if (std::ranges::count(inner, filler, &PlanarPose::yaw) < std::ssize(inner) || (inner.size() == 1 && filler != 0)) {
    return oriented_share(spots, kAlongPath) >= kOrientedShare;
  }
  if (oriented_share(spots, kStraight) < 1) return false;
  return filler != 0 ? std::cos(yaw - filler) > 0 : reverses && poses.back().yaw == 0 && std::cos(yaw) > kFacing;
}

std::vector<Waypoint> waypoints_of(const std::vector<Spot>& spots) {
  std::vector<Waypoint> waypoints;
  for (std::size_t index = 0; index < spots.size(); ++index) {
    const Spot& spot = spots[index];
    const bool last = index + 1 == spots.size();
    waypoints.push_back({.x = spot.point.x(),
                         .y = spot.point.y(),
                         .reverse = facing(spots, last ? index - 1 : index) < 0,
                         .turns = !last && std::abs(wrapped(spot.departure - spot.arrival)) > kLeastSpin});
  }
  cut_hooks(waypoints);
  return waypoints;
}

}  // namespace

Route Route::through(std::span<const Vector2d> points) {
  return Route(waypoints_through(points, true));
}

Route Route::driven(std::span<const PlanarPose> poses) {
  const std::vector<Vector2d> points = points_of(poses);
  const std::vector<std::size_t> kept = thinned(points);
  std::vector<Waypoint> waypoints;
  for (std::size_t place = 0; place < kept.size(); ++place) {
    const PlanarPose& pose = poses[kept[place]];
    // The heading on arrival: that at the start may be from before a turn on the spot.
    const std::size_t next = kept[std::min(place + 1, kept.size() - 1)];
    const Vector2d heading = unit_at(poses[next].yaw);
    waypoints.push_back({pose.x, pose.y, heading.dot(points[next] - points[kept[place]]) < 0});
  }
  return Route(waypoints);
}

Route Route::planned(std::span<const PlanarPose> poses, double yaw, bool reverses) {
  const std::vector<Spot> spots = spots_of(poses);
  const auto is_set = [](const PlanarPose& pose) { return pose.yaw != 0; };
  std::vector<Waypoint> waypoints;
  if (spots.size() == 1 && spots[0].arrival != spots[0].departure) {  // only a turn: a route needs some length
    const Vector2d from = spots[0].point - 1e-3 * unit_at(spots[0].departure);
    waypoints = {{from.x(), from.y()}, {spots[0].point.x(), spots[0].point.y()}};
  } else if (spots.size() > 1 && is_oriented(poses, spots, yaw, reverses)) {
    waypoints = waypoints_of(spots);
  }
  if (waypoints.empty()) waypoints = waypoints_through(points_of(poses), reverses);
  // The first yaw may be set only because it is the robot's.
  if (poses.size() > 1 && std::ranges::any_of(poses.subspan(1), is_set)) waypoints.back().heading = poses.back().yaw;
  return Route(waypoints);
}

}  // namespace terrain::control
