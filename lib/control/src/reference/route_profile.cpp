#include "reference/route_profile.hpp"

#include <algorithm>
#include <cmath>

#include "reference/route_geometry.hpp"

namespace terrain::control {
namespace {

constexpr double kProfileStep = 0.05;  // m
constexpr double kSmoothing = 0.25;    // m to each side: rounds corners, and evens out the noise of a taught route
constexpr double kYawRateShare = 0.8;  // of the most, for the route's turns; the rest is left to the feedback
constexpr double kFastest = 100;       // m/s, in place of no limit

}  // namespace

LegProfile::LegProfile(const Route& route, const Leg& leg, const FollowerOptions& options) : begin_(leg.begin) {
  const auto last = static_cast<int>(std::ceil((leg.end - leg.begin) / kProfileStep));
  step_ = (leg.end - leg.begin) / last;
  places_.resize(last + 1);
  const int window = std::clamp(static_cast<int>(std::lround(std::min(kSmoothing / step_, 1e3))), 1, last);
  for (int index = 0; index <= last; ++index) {
    const int half = std::clamp(std::min(index, last - index), std::min(2, window), window);  // even about the place
    const Eigen::Vector2d chord = route.position(begin_ + step_ * std::min(index + half, last)) -
                                  route.position(begin_ + step_ * std::max(index - half, 0));
    const double before = places_[std::max(index - 1, 0)].direction;
    places_[index].direction = before + wrapped(std::atan2(chord.y(), chord.x()) - before);
  }
  for (int index = last; index >= 0; --index) {
    Place& place = places_[index];
    const int from = std::max(index - window, 0);
    const int to = std::min(index + window, last);
    place.curvature = (places_[to].direction - places_[from].direction) / (step_ * (to - from));

    const double bend = std::max(std::abs(place.curvature), 1e-9);
    const double in_turn =
        std::min(kYawRateShare * options.max_yaw_rate / bend, std::sqrt(options.lateral_acceleration / bend));
    const double allowed = std::min(kFastest, route.waypoint(begin_ + step_ * std::min(index + 0.0, last - 0.5)).speed);
    place.speed = std::min(in_turn, allowed);
    place.cause = in_turn < allowed ? Reason::kSharpTurn : Reason::kNone;
    if (index == last) continue;
    const Place& next = places_[index + 1];
    const double braking = std::sqrt(next.speed * next.speed + 2 * options.deceleration * step_);
    if (braking < place.speed) {
      place.speed = braking;
      place.cause = next.cause;
    }
  }
}

LegProfile::Place LegProfile::at(double along) const {
  const double steps = std::clamp((along - begin_) / step_, 0.0, static_cast<double>(places_.size() - 1));
  const std::size_t index = std::min(static_cast<std::size_t>(steps), places_.size() - 2);
  const Place& from = places_[index];
  const Place& to = places_[index + 1];
  const double share = steps - static_cast<double>(index);
  return {std::lerp(from.direction, to.direction, share), std::lerp(from.curvature, to.curvature, share),
          std::lerp(from.speed, to.speed, share), from.cause};
}

}  // namespace terrain::control
