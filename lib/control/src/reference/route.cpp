#include "terrain/control/route.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "reference/route_geometry.hpp"

namespace terrain::control {
namespace {

using Eigen::Vector2d;

constexpr double kLongestRoute = 1e5;    // m
constexpr double kSamePoint = 1e-6;      // m
constexpr double kAsNear = 0.5;          // m: passes whose distances differ by less are equally good entries
constexpr double kSearchWindow = 1;      // m that progress may gain in one update, beyond twice the robot's own step
constexpr double kClearlyNearer = 0.05;  // m
// The misfit of a pose to a place is its distance, and more for a wrong heading.
constexpr double kTurnedRound = 0.45;  // m that the opposite heading adds
constexpr double kEqualFit = 0.1;      // m
constexpr double kClearFit = 0.2;      // m

}  // namespace

Route::Route(const std::vector<Waypoint>& waypoints) {
  for (const Waypoint& waypoint : waypoints) {
    if (!point_of(waypoint).allFinite() || !std::isfinite(waypoint.heading.value_or(0))) {
      throw std::invalid_argument("a point of the route is not finite");
    }
    if (!(waypoint.speed > 0 && waypoint.wait >= 0 && std::isfinite(waypoint.wait))) {
      throw std::invalid_argument("a speed of the route is not above 0, or a wait is negative");
    }
    const double step = waypoints_.empty() ? 0 : (point_of(waypoint) - point_of(waypoints_.back())).norm();
    if (!waypoints_.empty() && step < kSamePoint) {
      const Waypoint before = std::exchange(waypoints_.back(), waypoint);
      waypoints_.back().wait += before.wait;
      waypoints_.back().turns |= before.turns;
      continue;
    }
    along_.push_back(waypoints_.empty() ? 0 : along_.back() + step);
    waypoints_.push_back(waypoint);
  }
  if (waypoints_.size() < 2) throw std::invalid_argument("the route does not have two different points");
  if (!(length() <= kLongestRoute)) throw std::invalid_argument("the route is longer than 100 km");

  for (std::size_t index = 0; index + 1 < waypoints_.size(); ++index) {
    const Waypoint& here = waypoints_[index];
    if (index == 0 || here.wait > 0 || here.turns || here.reverse != legs_.back().reverse ||
        turn_cosine(point_of(waypoints_[index - 1]), point_of(here), point_of(waypoints_[index + 1])) < kHairpin) {
      legs_.push_back({along_[index], 0, here.reverse, here.wait, here.turns});
    }
    legs_.back().end = along_[index + 1];
  }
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

RouteFix Route::join(const PlanarPose& pose) const {
  const auto fix_on = [&](std::size_t index) { return nearest(point_of(pose), along_[index], along_[index + 1]); };
  const auto turned_away = [&](std::size_t index) {
    if (index == 0 && waypoints_[0].turns) return 0.0;
    const Vector2d travel = (point_of(waypoints_[index + 1]) - point_of(waypoints_[index])).normalized();
    return kTurnedRound * (1 - (waypoints_[index].reverse ? -1 : 1) * travel.dot(unit_at(pose.yaw))) / 2;
  };
  const auto misfit = [&](std::size_t index) { return fix_on(index).distance + turned_away(index); };
  double least = INFINITY;
  for (std::size_t index = 0; index + 1 < waypoints_.size(); ++index) least = std::min(least, misfit(index));
  std::size_t first = 0;
  while (first + 2 < waypoints_.size() && misfit(first) > least + kEqualFit) ++first;

  // A robot that stands a little short of a loop's start also stands on the loop's end.
  const Vector2d start = point_of(waypoints_.front());
  const bool ends_loop =
      (point_of(waypoints_.back()) - start).norm() < kClearFit && length() - fix_on(first).along < 2 * kAsNear;
  const bool in_line = std::abs(fix_on(0).offset) + turned_away(0) <= least + kEqualFit && along_[first] > 2 * kAsNear;
  const double distance = (point_of(pose) - start).norm();
  const bool starts = distance <= kEqualFit || (distance <= kAsNear && (least > kClearFit || ends_loop || in_line));
  return fix_on(starts ? 0 : first);
}

void RouteProgress::join(const PlanarPose& pose) {
  if (std::exchange(started_, true)) return;
  fix_ = route_->join(pose);
  leg_ = route_->leg_at(fix_.along);
  last_ = point_of(pose);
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
