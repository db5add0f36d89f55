#pragma once

#include <Eigen/Core>
#include <limits>
#include <optional>
#include <span>
#include <vector>

namespace terrain::control {

/// A pose seen from above, in the route's frame.
struct PlanarPose {
  double x = 0;    ///< m
  double y = 0;    ///< m
  double yaw = 0;  ///< rad, counter-clockwise from x

  bool operator==(const PlanarPose&) const = default;
};

/// A corner of a route. `reverse` and `speed` hold from here to the next one.
struct Waypoint {
  double x = 0;  ///< m
  double y = 0;
  bool reverse = false;                                    ///< drive backwards
  double speed = std::numeric_limits<double>::infinity();  ///< m/s, the most that is allowed; above 0
  double wait = 0;                                         ///< s to stand here before going on
  bool turns = false;                                      ///< halt here, and turn on the spot to the way onward
  std::optional<double> heading = {};  ///< rad that the robot turns to at the goal; of no effect elsewhere
};

/// A stretch that is driven without a halt. It ends at a change of direction, a wait, a turn on the spot, a hairpin or
/// the goal.
struct Leg {
  double begin = 0;  ///< m along the route
  double end = 0;
  bool reverse = false;
  double wait = 0;     ///< s to stand at its beginning
  bool turns = false;  ///< on the spot, at its beginning
};

/// Where a position lies relative to a route.
struct RouteFix {
  double along = 0;     ///< m from the route's start to its nearest point
  double offset = 0;    ///< m, positive to the left of the direction of travel
  double distance = 0;  ///< m to that point: more than |offset| at a corner or beyond an end
};

/// A polyline, which may loop, cross itself and reverse. Its last point is the goal.
class Route {
 public:
  /// Repeated points are merged. Throws std::invalid_argument unless there are two different finite points, at most
  /// 100 km apart along the route.
  explicit Route(const std::vector<Waypoint>& waypoints);

  /// From positions alone, thinned so that jitter is no motion. It starts forwards, and changes direction wherever
  /// the line doubles back. A short hook at either end is cut off.
  static Route through(std::span<const Eigen::Vector2d> points);
  /// From the poses of a drive, thinned likewise. Their headings tell where the robot reversed.
  static Route driven(std::span<const PlanarPose> poses);
  /// From a planner's poses. Where their yaws run along the path, they tell reversing and turns on the spot. Otherwise
  /// it is as through(), but turns round where the line doubles back unless the robot `reverses`. The last yaw is the
  /// goal's heading. One yaw on every pose between the ends is a filler, unless the path is straight and the robot's
  /// own `yaw` points that way too.
  static Route planned(std::span<const PlanarPose> poses, double yaw, bool reverses = true);

  const std::vector<Waypoint>& waypoints() const { return waypoints_; }
  const std::vector<Leg>& legs() const { return legs_; }
  double length() const { return along_.back(); }

  /// The point, and the waypoint in force, `along` metres from the start; the ends stand for what lies beyond them.
  Eigen::Vector2d position(double along) const;
  const Waypoint& waypoint(double along) const { return waypoints_[segment(along)]; }

  /// The nearest point among those from `begin` to `end` metres along; of equally near ones, the first.
  RouteFix nearest(const Eigen::Vector2d& position, double begin, double end) const;
  /// Where a series of positions takes up the route: the first pass that is about as near as any, so that a loop starts
  /// at its start.
  RouteFix entry(const Eigen::Vector2d& position) const;
  /// Where a robot does: on the pass that it is nearest to in both position and heading, and of equal ones the first.
  /// Near the start it starts there, unless it clearly stands on a later pass.
  RouteFix join(const PlanarPose& pose) const;
  /// The index of the leg that holds a place.
  std::size_t leg_at(double along) const;

 private:
  std::size_t segment(double along) const;

  std::vector<Waypoint> waypoints_;
  std::vector<double> along_;  ///< m, of each waypoint
  std::vector<Leg> legs_;
};

/// Follows a series of positions along a route. It only moves forward, so a crossing never takes it to another pass.
class RouteProgress {
 public:
  /// The route must outlive it. The first position is placed by Route::entry().
  explicit RouteProgress(const Route& route) : route_(&route) {}

  /// In place of that, places a robot by Route::join(). Does nothing once it has started.
  void join(const PlanarPose& pose);
  /// For an observer: it goes on to the next leg once the positions do. Allocates nothing.
  const RouteFix& update(const Eigen::Vector2d& position);
  /// For a driver: it stays on its leg until next_leg().
  const RouteFix& update_within_leg(const Eigen::Vector2d& position);
  void next_leg();

  const RouteFix& fix() const { return fix_; }
  std::size_t leg() const { return leg_; }

 private:
  const Route* route_;
  RouteFix fix_;
  std::size_t leg_ = 0;
  bool started_ = false;
  Eigen::Vector2d last_ = Eigen::Vector2d::Zero();
};

}  // namespace terrain::control
