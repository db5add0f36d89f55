#pragma once

#include <Eigen/Core>
#include <memory>

#include "terrain/control/model.hpp"
#include "terrain/control/reason.hpp"
#include "terrain/control/route.hpp"

namespace terrain::control {

struct FollowerOptions {
  double rate_hz = 30;
  double delay = 0.2;                 ///< s from a command to the robot's answer; a pose's age comes on top
  double look_ahead = 0.5;            ///< m at a standstill; an offset dies away over about twice the look-ahead
  double look_ahead_time = 0.4;       ///< s: the look-ahead grows by the speed times this and the delays
  double max_yaw_rate = 0.6;          ///< rad/s
  double lateral_acceleration = 0.8;  ///< m/s², the most in a turn
  double acceleration = 1;            ///< m/s², in speeding up
  double deceleration = 0.5;          ///< m/s², in braking for turns, halts and lower limits
  double goal_tolerance = 0.03;       ///< m along the route
  double max_offset = 1.5;            ///< m: further from the route, the robot stops
  bool turns_on_the_spot = true;      ///< false for a steered vehicle, which creeps forward to turn

  double turning_radius = 0;  ///< m, the least of such a vehicle; if it is given, it stops where that will not do
  double max_speed = std::numeric_limits<double>::infinity();          ///< m/s
  double max_reverse_speed = std::numeric_limits<double>::infinity();  ///< m/s; with 0 it stops where a route reverses
  double goal_radius = 0.2;  ///< m from the goal, within which the robot is there
};

/// What the follower asks of the robot.
struct Guidance {
  Eigen::Vector2d expected = Eigen::Vector2d::Zero();  ///< speed (m/s, negative in reverse) and yaw rate (rad/s)
  /// The same for each of the next forecast_frames(), were all to go to plan; frames × 2.
  RowMatrix ahead;
  RouteFix fix;
  double heading = 0;             ///< rad, positive when the robot travels to the left of the route's direction
  Reason reason = Reason::kNone;  ///< why it asks for less than the speed that it was given
  bool stopped = false;           ///< it is at the route's end, or cannot go on
};

/// Steers along a route by geometry alone: the curvature ahead as feed-forward, and feedback on offset and heading.
class RouteFollower {
 public:
  /// Throws std::invalid_argument for faulty options.
  explicit RouteFollower(Route route, const FollowerOptions& options = {});
  ~RouteFollower();
  RouteFollower(RouteFollower&& other) noexcept;
  RouteFollower& operator=(RouteFollower&& other) noexcept;

  /// Call once a frame with a finite pose that is `age` seconds old. `speed` (m/s) is how fast to go where the route
  /// allows it; it may be infinite where the waypoints give speeds. Allocates nothing; valid until the next call.
  const Guidance& step(const PlanarPose& pose, double age, double speed);

  /// Tells it that the robot goes at this speed (m/s, either sign), from which its next speed then rises: 0 after a
  /// stop, or the present speed on taking over from another follower.
  void set_speed(double speed);
  /// Forgets the progress.
  void reset();

  const Route& route() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace terrain::control
