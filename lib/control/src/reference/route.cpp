#include "terrain/control/route.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace terrain::control {
namespace {

using Eigen::Vector2d;

constexpr double kLongestRoute = 1e5;    // m
constexpr double kSamePoint = 1e-6;      // m
constexpr double kThinning = 0.1;        // m between the points that are kept of a drive
constexpr double kHairpin = -0.2;        // cosine of a turn that cannot be driven through: over 100°
constexpr double kDoublingBack = -0.85;  // cosine of a turn that means reversing: over 150°
constexpr double kAsNear = 0.5;          // m: passes whose distances differ by less are equally good entries
constexpr double kSearchWindow = 1;      // m that progress may gain in one update, beyond twice the robot's own step
constexpr double kClearlyNearer = 0.05;  // m

Vector2d point_of(const Waypoint& waypoint) {
  return {waypoint.x, waypoint.y};
}

/// The cosine of the turn at `b`.
double turn_cosine(const Vector2d& a, const Vector2d& b, const Vector2d& c) {
  return (b - a).normalized().dot((c - b).normalized());
}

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

}  // namespace

Route::Route(const std::vector<Waypoint>& waypoints) {
  for (const Waypoint& waypoint : waypoints) {
    if (!point_of(waypoint).allFinite()) throw std::invalid_argument("a point of the route is not finite");
    if (!(waypoint.speed > 0 && waypoint.wait >= 0 && std::isfinite(waypoint.wait))) {
      throw std::invalid_argument("a speed of the route is not above 0, or a wait is negative");
    }
    const double step = waypoints_.empty() ? 0 : (point_of(waypoint) - point_of(waypoints_.back())).norm();
    if (!waypoints_.empty() && step < kSamePoint) {
      const double wait = waypoints_.back().wait + waypoint.wait;
      waypoints_.back() = waypoint;
      waypoints_.back().wait = wait;
      continue;
    }
    along_.push_back(waypoints_.empty() ? 0 : along_.back() + step);
    waypoints_.push_back(waypoint);
  }
  if (waypoints_.size() < 2) throw std::invalid_argument("the route does not have two different points");
  if (!(length() <= kLongestRoute)) throw std::invalid_argument("the route is longer than 100 km");

  for (std::size_t index = 0; index + 1 < waypoints_.size(); ++index) {
    const Waypoint& here = waypoints_[index];
    if (index == 0 || here.wait > 0 || here.reverse != legs_.back().reverse ||
        turn_cosine(point_of(waypoints_[index - 1]), point_of(here), point_of(waypoints_[index + 1])) < kHairpin) {
      legs_.push_back({along_[index], 0, here.reverse, here.wait});
    }
    legs_.back().end = along_[index + 1];
  }
}

Route Route::through(std::span<const Vector2d> points) {
  const std::vector<std::size_t> kept = thinned(points);
  std::vector<Waypoint> waypoints;
  bool reverse = false;
  for (std::size_t place = 0; place < kept.size(); ++place) {
    const Vector2d& point = points[kept[place]];
    if (place > 0 && place + 1 < kept.size() &&
        turn_cosine(points[kept[place - 1]], point, points[kept[place + 1]]) < kDoublingBack) {
      reverse = !reverse;
    }
    waypoints.push_back({point.x(), point.y(), reverse});
  }
  return Route(waypoints);
}

Route Route::driven(std::span<const PlanarPose> poses) {
  std::vector<Vector2d> points;
  points.reserve(poses.size());
  for (const PlanarPose& pose : poses) points.emplace_back(pose.x, pose.y);
  const std::vector<std::size_t> kept = thinned(points);
  std::vector<Waypoint> waypoints;
  for (std::size_t place = 0; place < kept.size(); ++place) {
    const PlanarPose& pose = poses[kept[place]];
    // The heading on arrival: that at the start may be from before a turn on the spot.
    const std::size_t next = kept[std::min(place + 1, kept.size() - 1)];
    const Vector2d heading(std::cos(poses[next].yaw), std::sin(poses[next].yaw));
    waypoints.push_back({pose.x, pose.y, heading.dot(points[next] - points[kept[place]]) < 0});
  }
  return Route(waypoints);
}

std::size_t Route::segment(double along) const {
  return std::upper_bound(along_.begin() + 1, along_.end() - 1, along) - along_.begin() - 1;
}

std::size_t Route::leg_at(double along) const {
  return std::ranges::upper_bound(legs_.begin() + 1, legs_.end(), along, {}, &Leg::begin) - legs_.begin() - 1;
}

Vector2d Route::position(double along) const {
  const std::size_t index = segment(along);
  const double share = std::clamp((along - along_[index]) / (along_[index + 1] - along_[index]), 0.0, 1.0);
  return (1 - share) * point_of(waypoints_[index]) + share * point_of(waypoints_[index + 1]);
}

RouteFix Route::nearest(const Vector2d& position, double begin, double end) const {
  begin = std::clamp(begin, 0.0, length());
  end = std::clamp(end, begin, length());
  RouteFix best{begin, 0, std::numeric_limits<double>::infinity()};
  // At a waypoint that ends the search, the segment that leads to it is the one meant.
  const std::size_t last = segment(end - kSamePoint / 2);
  for (std::size_t index = std::min(segment(begin), last); index <= last; ++index) {
    const Vector2d direction = (point_of(waypoints_[index + 1]) - point_of(waypoints_[index])).normalized();
    const Vector2d relative = position - point_of(waypoints_[index]);
    const double on_segment = std::clamp(along_[index] + relative.dot(direction), along_[index], along_[index + 1]);
    const double along = std::clamp(on_segment, begin, end);
    const double distance = (relative - (along - along_[index]) * direction).norm();
    if (distance < best.distance - kSamePoint) {
      best = {along, direction.x() * relative.y() - direction.y() * relative.x(), distance};
    }
  }
  return best;
}

RouteFix Route::entry(const Vector2d& position) const {
  const RouteFix best = nearest(position, 0, length());
  for (const Leg& leg : legs_) {
    for (double begin = leg.begin; begin < std::min(leg.end, best.along);) {
      const double end = std::min(leg.end, begin + kSearchWindow);
      const RouteFix fix = nearest(position, begin, end);
      const bool still_nearing = fix.along >= end && end < leg.end;
      if (fix.distance <= best.distance + kAsNear && !still_nearing) return fix;
      begin = end;
    }
  }
  return best;
}

const RouteFix& RouteProgress::update_within_leg(const Vector2d& position) {
  if (started_) {
    const double window = kSearchWindow + 2 * (position - last_).norm();
    fix_ = route_->nearest(position, fix_.along, std::min(fix_.along + window, route_->legs()[leg_].end));
  } else {
    fix_ = route_->entry(position);
    leg_ = route_->leg_at(fix_.along);
  }
  started_ = true;
  last_ = position;
  return fix_;
}

const RouteFix& RouteProgress::update(const Vector2d& position) {
  update_within_leg(position);
  while (leg_ + 1 < route_->legs().size() && route_->legs()[leg_].end - fix_.along < kSearchWindow) {
    const Leg& next = route_->legs()[leg_ + 1];
    const RouteFix onward = route_->nearest(position, next.begin, std::min(next.end, next.begin + 2 * kSearchWindow));
    if (fix_.along < next.begin && onward.distance > fix_.distance - kClearlyNearer) break;
    ++leg_;
    fix_ = onward;
  }
  return fix_;
}

void RouteProgress::next_leg() {
  if (leg_ + 1 == route_->legs().size()) return;
  fix_.along = route_->legs()[++leg_].begin;
  update_within_leg(last_);
}

}  // namespace terrain::control
