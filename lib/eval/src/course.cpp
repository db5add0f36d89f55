#include "course.hpp"

#include <algorithm>

#include "path.hpp"
#include "terrain/base/error.hpp"

namespace terrain::eval {
namespace {

using Eigen::Vector2d;

/// From the nearest part of the pass that the robot is on. Before the start and past the goal, only sideways counts.
double distance_from_route(const control::Route& route, const Vector2d& place, double along) {
  constexpr double kSamePass = 3;  // m either way, since a robot may roll back or cut a corner
  const control::RouteFix fix = route.nearest(place, along - kSamePass, along + kSamePass);
  return fix.along <= 0 || fix.along >= route.length() ? std::abs(fix.offset) : fix.distance;
}

/// The distances along `axis`; empty if the course strays further than `corridor` from it before it reaches `length`.
std::vector<double> progress_along(const Course& course, const Vector2d& axis, double length, double corridor) {
  std::vector<double> progress;
  for (std::size_t index = 0; index < course.size() && (index == 0 || progress.back() < length); ++index) {
    const Vector2d place = course.from_start(index);
    if (std::abs(axis.x() * place.y() - axis.y() * place.x()) > corridor) return {};
    progress.push_back(axis.dot(place));
  }
  return progress;
}

struct Stride {
  Vector2d from;
  Vector2d to;

  /// Whether it runs along an earlier one, in either direction. One that only crosses it does not.
  bool retraces(const Stride& earlier) const {
    constexpr double kBeside = 0.4;    // m
    constexpr double kParallel = 0.7;  // cosine
    const Vector2d line = earlier.to - earlier.from;
    const Vector2d middle = (from + to) / 2 - earlier.from;
    const double share = std::clamp(middle.dot(line) / line.squaredNorm(), 0.0, 1.0);
    return (middle - share * line).norm() < kBeside &&
           std::abs(line.normalized().dot((to - from).normalized())) > kParallel;
  }
};

/// The length of the course's own path, in strides of 1 m over new ground. Jitter, rocking in a rut and circling
/// therefore add little or nothing.
std::vector<double> progress_over_new_ground(const Course& course, double length) {
  constexpr double kStride = 1;  // m
  std::vector<double> progress = {0};
  std::vector<Stride> strides;
  for (std::size_t begin = 0, end = 0; begin + 1 < course.size() && progress.back() < length; begin = end) {
    const auto reach = [&](std::size_t index) { return (course.place(index) - course.place(begin)).norm(); };
    while (end + 1 < course.size() && reach(end) < kStride) ++end;
    const Stride stride{course.place(begin), course.place(end)};
    double bent = 0;  // the stride's length by way of its corner, if it has one
    for (std::size_t index = begin; index <= end; ++index) {
      bent = std::max(bent, reach(index) + (stride.to - course.place(index)).norm());
    }
    const bool is_new = reach(end) > 0 &&
                        std::ranges::none_of(strides, [&](const Stride& earlier) { return stride.retraces(earlier); });
    const double stretch = is_new ? std::min(bent / reach(end), std::numbers::sqrt2) : 0;
    for (std::size_t index = begin + 1; index <= end; ++index)
      progress.push_back(progress[begin] + stretch * reach(index));
    strides.push_back(stride);
  }
  return progress;
}

}  // namespace

std::optional<control::Route> route_of_run(const PlanarPath& path, const TrialOptions& options) {
  if (!options.route || !options.align_start) return options.route;
  const Eigen::Rotation2Dd turn(path(0, 2));
  std::vector<control::Waypoint> waypoints = options.route->waypoints();
  for (control::Waypoint& waypoint : waypoints) {
    const Vector2d moved = turn * Vector2d(waypoint.x, waypoint.y);
    waypoint.x = path(0, 0) + moved.x();
    waypoint.y = path(0, 1) + moved.y();
  }
  return control::Route(waypoints);
}

Course::Course(const data::Run& of, double rate_hz, const TrialOptions& options)
    : run(of), longest_gap(longest_bridged_gap(rate_hz)) {
  for (Eigen::Index frame = 0; frame < run.size(); ++frame) {
    if (is_located(run, frame)) frames.push_back(frame);
  }
  if (size() < 2)
    throw Error(data::describe(run), "has fewer than two valid frames", "leave it out, or ingest it again");
  const Eigen::VectorXd time = frame_times(run, rate_hz);
  const PlanarPath path = actual_path(run, rate_hz);
  duration = time[run.size() - 1];
  for (const Eigen::Index frame : frames) {
    times.push_back(time[frame]);
    poses.emplace_back(path.row(frame));
  }
  route = route_of_run(path, options);
  if (!route) return;
  control::RouteProgress progress(*route);
  for (std::size_t index = 0; index < size(); ++index) {
    along.push_back(progress.update(place(index)).along);
    cross_track.push_back(distance_from_route(*route, place(index), along.back()));
  }
}

Vector2d Course::from_start(std::size_t index) const {
  return Eigen::Rotation2Dd(-poses[0].z()) * (place(index) - place(0));
}

bool Course::told_to_drive(std::size_t index) const {
  return is_driving(expected(index));
}

bool Course::told_to_turn(std::size_t index) const {
  constexpr double kLeastYawRate = 0.05;  // rad/s
  return run.expected.cols() > 1 && std::abs(expected(index)[1]) >= kLeastYawRate;
}

std::vector<double> track_progress(const Course& course, double length, bool straight) {
  if (course.route) {
    std::vector<double> progress = course.along;
    for (double& metres : progress) metres -= course.along.front();
    return progress;
  }
  // A course that keeps near a line is on a straight track, where weaving gains nothing. The line is that of the
  // initial heading or, for a robot that was set down askew, the one to where the course gets.
  Vector2d furthest = Vector2d::Zero();
  for (std::size_t index = 0; index < course.size() && furthest.norm() < length; ++index) {
    if (course.from_start(index).norm() > furthest.norm()) furthest = course.from_start(index);
  }
  const double corridor = straight ? HUGE_VAL : length / 10;
  for (const Vector2d& axis : {Vector2d(furthest.x() < 0 ? -1 : 1, 0), furthest.normalized()}) {
    if (std::vector<double> progress = progress_along(course, axis, length, corridor); !progress.empty())
      return progress;
  }
  return progress_over_new_ground(course, length);
}

}  // namespace terrain::eval
