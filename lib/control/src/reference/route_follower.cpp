#include "terrain/control/route_follower.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "reference/route_geometry.hpp"
#include "reference/route_profile.hpp"

namespace terrain::control {
namespace {

constexpr double kCreep = 0.08;        // m/s: the least speed of an approach, so that a slipping robot arrives
constexpr double kAligned = 0.3;       // rad off the wanted heading up to which the speed is whole
constexpr double kTurnedAway = 0.9;    // rad from which the robot turns on the spot
constexpr double kFacingRoute = 0.12;  // rad at which a planned turn on the spot is done
constexpr double kTurningRoom = 0.3;   // m from its place up to which that turn is made
constexpr double kSlowestSpin = 0.15;  // rad/s, so that a slipping robot comes round
constexpr double kAtHeading = 0.03;    // rad at which the turn to the goal's heading ends
constexpr double kNearHeading = 0.12;  // rad under which it does not begin
constexpr double kHasHeading = 0.25;   // rad within which the robot has that heading
constexpr double kCarAskew = 1.4;      // rad off the route's direction, from which a steered vehicle would have to loop

void check_options(const FollowerOptions& options) {
  bool sound = options.delay >= 0 && options.delay <= 20 && options.look_ahead_time >= 0 && options.rate_hz <= 1e5;
  for (const double value :
       {options.rate_hz, options.look_ahead, options.max_yaw_rate, options.lateral_acceleration, options.acceleration,
        options.deceleration, options.goal_tolerance, options.max_offset, options.goal_radius}) {
    sound = sound && value > 0 && std::isfinite(value);
  }
  sound = sound && options.turning_radius >= 0 && options.max_speed >= 0 && options.max_reverse_speed >= 0;
  if (!sound || !std::isfinite(options.look_ahead_time)) {
    throw std::invalid_argument("an option of the route follower is not a finite number above 0");
  }
}

}  // namespace

struct RouteFollower::State {
  enum class Stage {
    kSettingOff,  ///< on a leg
    kDriving,
    kTurning,  ///< to the goal's heading
    kArrived,
  };

  State(Route given, const FollowerOptions& chosen) : route(std::move(given)), options(chosen), progress(route) {
    for (const Leg& each : route.legs()) profiles.emplace_back(route, each, options);
    guidance.ahead.setZero(forecast_frames(options.rate_hz), 2);
    restart();
  }

  void restart() {
    progress = RouteProgress(route);
    speed = 0;
    wait = route.legs().front().wait;
    stage = Stage::kSettingOff;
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
    guidance.stopped = false;
    return guidance;
  }

  const Guidance& stop(Reason reason) {
    halt(reason);
    guidance.stopped = true;
    return guidance;
  }

  /// Turns on the spot against an error of heading, at the pace that the delay allows.
  const Guidance& spin(double error, double delay) {
    halt(Reason::kSharpTurn);
    const double rate = std::min(options.max_yaw_rate, std::max(kSlowestSpin, std::abs(error) / (0.5 + 2 * delay)));
    guidance.expected[1] = -std::copysign(rate, error);
    guidance.ahead.col(1).setConstant(guidance.expected[1]);
    return guidance;
  }

  /// At the route's end it turns to the goal's heading, once. From then on it only tells whether it is there.
  const Guidance& arrive(const PlanarPose& pose, double age) {
    const Waypoint& goal = route.waypoints().back();
    const bool there = (point_of(pose) - point_of(goal)).norm() <= options.goal_radius + speed * age;
    const double error = wrapped(pose.yaw - goal.heading.value_or(pose.yaw));
    const double delay = age + options.delay;
    const double enough = stage == Stage::kTurning ? kAtHeading + kSlowestSpin * delay : kNearHeading;
    const bool turns = stage != Stage::kArrived && there && options.turns_on_the_spot && std::abs(error) > enough;
    stage = turns ? Stage::kTurning : Stage::kArrived;
    if (turns) return spin(error, delay);
    return stop(there && std::abs(error) <= kHasHeading ? Reason::kGoal : Reason::kGoalMissed);
  }

  /// Pure pursuit, linearised about the route: the error of heading against a line that meets the route a look-ahead
  /// further on. It damps an offset by 0.7 of critical.
  const Guidance& steer(const PlanarPose& pose, double age, double given) {
    const RouteFix& fix = guidance.fix;
    const double sign = leg().reverse ? -1 : 1;
    const double wanted = std::min(given, leg().reverse ? options.max_reverse_speed : options.max_speed);
    if (wanted == 0) return stop(leg().reverse ? Reason::kNoReverse : Reason::kCommandLimit);
    const double delay = age + options.delay;
    const double look_ahead = options.look_ahead + speed * (options.look_ahead_time + delay);
    const double travel = pose.yaw + (leg().reverse ? std::numbers::pi : 0);
    guidance.heading = wrapped(travel - profile().at(fix.along).direction);
    const double error = wrapped(guidance.heading + std::atan(fix.offset / look_ahead));

    const bool is_car = !options.turns_on_the_spot && options.turning_radius > 0;
    if (is_car && std::abs(guidance.heading) > kCarAskew) return stop(Reason::kTurningRadius);
    if (stage == Stage::kSettingOff && leg().turns && fix.along - leg().begin < kTurningRoom &&
        std::abs(error) > kFacingRoute + kSlowestSpin * delay && options.turns_on_the_spot) {
      return spin(error, delay);
    }
    stage = Stage::kDriving;
    guidance.stopped = false;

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
      const double most = std::min<double>(options.max_yaw_rate, is_car ? planned / options.turning_radius : INFINITY);
      const double yaw_rate = std::clamp(planned * curvature - turning * error, -most, most);
      if (frame < 0) {
        speed = planned;
        guidance.expected << sign * planned, yaw_rate;
        guidance.reason = cause == Reason::kNone && cap < wanted ? Reason::kSharpTurn : cause;
        if (guidance.reason == Reason::kNone && planned == wanted && wanted < given)
          guidance.reason = Reason::kCommandLimit;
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
  Stage stage = Stage::kSettingOff;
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
  if (!std::isfinite(pose.x + pose.y + pose.yaw + age)) return state.stop(Reason::kNoPose);
  age = std::max(age, 0.0);

  // A pose far from the route gains no progress: it may be a wrong one, or the robot may yet be brought elsewhere.
  RouteProgress moved = state.progress;
  moved.join(pose);
  state.guidance.fix = moved.update_within_leg(point_of(pose));
  if (state.stage >= State::Stage::kTurning) return state.arrive(pose, age);
  if (state.guidance.fix.distance > options.max_offset) return state.stop(Reason::kOffRoute);
  state.progress = moved;

  if (state.leg().end - state.guidance.fix.along - state.speed * age <= options.goal_tolerance) {
    if (state.progress.leg() + 1 == state.route.legs().size()) return state.arrive(pose, age);
    state.progress.next_leg();
    state.stage = State::Stage::kSettingOff;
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
  state_->restart();
}

}  // namespace terrain::control
