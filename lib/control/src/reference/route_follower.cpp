#include "terrain/control/route_follower.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "reference/route_profile.hpp"

namespace terrain::control {
namespace {

constexpr double kCreep = 0.08;      // m/s: the least speed of an approach, so that a slipping robot arrives
constexpr double kAligned = 0.3;     // rad off the wanted heading up to which the speed is whole
constexpr double kTurnedAway = 0.9;  // rad from which the robot turns on the spot

void check_options(const FollowerOptions& options) {
  bool sound = options.delay >= 0 && options.delay <= 20 && options.look_ahead_time >= 0 && options.rate_hz <= 1e5;
  for (const double value : {options.rate_hz, options.look_ahead, options.max_yaw_rate, options.lateral_acceleration,
                             options.acceleration, options.deceleration, options.goal_tolerance, options.max_offset}) {
    sound = sound && value > 0 && std::isfinite(value);
  }
  if (!sound || !std::isfinite(options.look_ahead_time)) {
    throw std::invalid_argument("an option of the route follower is not a finite number above 0");
  }
}

}  // namespace

struct RouteFollower::State {
  State(Route given, const FollowerOptions& chosen) : route(std::move(given)), options(chosen), progress(route) {
    for (const Leg& each : route.legs()) profiles.emplace_back(route, each, options);
    guidance.ahead.setZero(forecast_frames(options.rate_hz), 2);
    wait = route.legs().front().wait;
  }

  const Leg& leg() const { return route.legs()[progress.leg()]; }
  const LegProfile& profile() const { return profiles[progress.leg()]; }

  /// The speed one frame after `before`, at a place, and why it is not `wanted`.
  std::pair<double, Reason> next_speed(double before, double along, double wanted) const {
    const LegProfile::Place place = profile().at(along);
    // v·delay + v²/2a is the way that a halt takes.
    const double lost = options.deceleration * options.delay;
    const double room = std::max(0.0, leg().end - along);
    const double halting = std::max(kCreep, std::sqrt(lost * lost + 2 * options.deceleration * room) - lost);
    const double allowed = std::min({wanted, place.speed, halting});
    const Reason cause = allowed == wanted ? Reason::kNone : allowed == halting ? Reason::kNearHalt : place.cause;
    return {std::min(allowed, before + options.acceleration / options.rate_hz), cause};
  }

  const Guidance& halt(Reason reason) {
    speed = 0;
    guidance.expected.setZero();
    guidance.ahead.setZero();
    guidance.reason = reason;
    return guidance;
  }

  /// Pure pursuit, linearised about the route: the error of heading against a line that meets the route a look-ahead
  /// further on. It damps an offset by 0.7 of critical.
  const Guidance& steer(const PlanarPose& pose, double age, double wanted) {
    const RouteFix& fix = guidance.fix;
    const double sign = leg().reverse ? -1 : 1;
    const double delay = age + options.delay;
    const double look_ahead = options.look_ahead + speed * (options.look_ahead_time + delay);
    const double travel = pose.yaw + (leg().reverse ? std::numbers::pi : 0);
    guidance.heading = std::remainder(travel - profile().at(fix.along).direction, 2 * std::numbers::pi);
    const double error = std::remainder(guidance.heading + std::atan(fix.offset / look_ahead), 2 * std::numbers::pi);
    const double aligned = std::clamp((kTurnedAway - std::abs(error)) / (kTurnedAway - kAligned), 0.0, 1.0);
    const double least = options.turns_on_the_spot ? 0 : kCreep;

    double along = fix.along + speed * age;
    double planned = speed;
    // It goes no faster than it can steer.
    const double bend = std::abs(profile().at(along).curvature - 2 * error / look_ahead);
    const double steerable = std::min(wanted, options.max_yaw_rate / std::max(bend, 1e-3));
    const double cap = std::min(wanted, std::max(least, aligned * steerable));
    for (Eigen::Index frame = -1; frame < guidance.ahead.rows(); ++frame) {
      const auto [next, cause] = next_speed(planned, along, cap);
      planned = frame < 0 || leg().end - along > options.goal_tolerance ? next : 0;
      // A robot that is turned away comes round at the pace that its delay allows, whatever its speed.
      const double turning = std::max(2 * planned / look_ahead, (1 - aligned) / (0.5 + 2 * delay));
      const double curvature = profile().at(along + planned * options.delay).curvature;
      const double yaw_rate = std::clamp(planned * curvature - turning * error, -options.max_yaw_rate,  //
                                         options.max_yaw_rate);
      if (frame < 0) {
        speed = planned;
        guidance.expected << sign * planned, yaw_rate;
        guidance.reason = cause == Reason::kNone && cap < wanted ? Reason::kSharpTurn : cause;
      } else {
        guidance.ahead.row(frame) << sign * planned, yaw_rate;
      }
      along += planned / options.rate_hz;
    }
    return guidance;
  }

  Route route;
  FollowerOptions options;
  RouteProgress progress;
  std::vector<LegProfile> profiles;
  Guidance guidance;
  double speed = 0;  ///< m/s, the last that was asked for, without its sign
  double wait = 0;   ///< s still to stand
  bool arrived = false;
};

RouteFollower::RouteFollower(Route route, const FollowerOptions& options) {
  check_options(options);
  state_ = std::make_unique<State>(std::move(route), options);
}

RouteFollower::~RouteFollower() = default;
RouteFollower::RouteFollower(RouteFollower&& other) noexcept = default;
RouteFollower& RouteFollower::operator=(RouteFollower&& other) noexcept = default;

const Route& RouteFollower::route() const {
  return state_->route;
}

const Guidance& RouteFollower::step(const PlanarPose& pose, double age, double speed) {
  State& state = *state_;
  const FollowerOptions& options = state.options;
  if (!std::isfinite(pose.x + pose.y + pose.yaw + age)) return state.halt(Reason::kNoPose);
  age = std::max(age, 0.0);

  // A pose far from the route gains no progress: it may be a wrong one, or the robot may yet be brought elsewhere.
  RouteProgress moved = state.progress;
  state.guidance.fix = moved.update_within_leg({pose.x, pose.y});
  if (state.arrived) return state.halt(Reason::kGoal);
  if (state.guidance.fix.distance > options.max_offset) return state.halt(Reason::kOffRoute);
  state.progress = moved;

  if (state.leg().end - state.guidance.fix.along - state.speed * age <= options.goal_tolerance) {
    state.arrived = state.progress.leg() + 1 == state.route.legs().size();
    if (state.arrived) return state.halt(Reason::kGoal);
    state.progress.next_leg();
    state.wait = std::max(state.leg().wait, options.delay);
  }
  if (state.wait > 0) {
    state.wait -= 1 / options.rate_hz;
    return state.halt(Reason::kWaypoint);
  }
  if (!(speed > 0)) return state.halt(Reason::kNone);
  return state.steer(pose, age, speed);
}

void RouteFollower::set_speed(double speed) {
  state_->speed = std::isfinite(speed) ? std::abs(speed) : 0;
}

void RouteFollower::reset() {
  state_->progress = RouteProgress(state_->route);
  state_->speed = 0;
  state_->wait = state_->route.legs().front().wait;
  state_->arrived = false;
}

}  // namespace terrain::control
