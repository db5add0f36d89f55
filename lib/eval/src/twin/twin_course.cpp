#include "terrain/control/kinematics.hpp"
#include "terrain/eval/twin_trials.hpp"

namespace terrain::eval {
namespace {

constexpr double kWaypointSpacing = 0.1;  // m
constexpr double kShortestCourse = 0.5;   // m
constexpr double kSpinPerWaypoint = 0.6;  // rad between two waypoints that mean a turn on the spot
constexpr double kSlowestShare = 0.3;     // of the mean speed: a halt of the driver's is no part of the route

}  // namespace

/// The path is the integral of the motion without its noise, so that a jump of the poses is no bend in it.
std::optional<TwinCourse> course_of(const data::Dataset& dataset, learn::Retraced drive) {
  const data::Run& run = dataset.runs[drive.run];
  const Eigen::MatrixXd motion = drive.motion();
  Eigen::Vector3d pose = Eigen::Vector3d::Zero();
  if (run.pose.rows() > 0 && run.pose.row(drive.frames[0]).allFinite()) {
    pose = control::planar_pose(run.pose.row(drive.frames[0]));
  }
  TwinCourse course{std::move(drive), {pose.x(), pose.y(), pose.z()}, {{pose.x(), pose.y()}}};
  Eigen::Vector3d corner = pose;  // the last waypoint
  Eigen::Index corner_row = 0;
  double length = 0;
  for (Eigen::Index row = 0; row < motion.rows(); ++row) {
    const Eigen::Vector2d step = (pose - corner).head<2>();
    course.along.push_back(std::max(length + step.norm(), row > 0 ? course.along.back() : 0));
    if (step.norm() >= kWaypointSpacing) {
      control::Waypoint& from = course.route.back();
      from.reverse = control::rotated(step, -pose.z()).x() < 0;
      from.turns = std::abs(pose.z() - corner.z()) > kSpinPerWaypoint;
      from.speed = step.norm() * dataset.rate_hz / static_cast<double>(row - corner_row);
      course.route.push_back({pose.x(), pose.y(), from.reverse, from.speed});
      length += step.norm();
      corner = pose;
      corner_row = row;
    }
    pose = control::moved(pose, motion.row(row), 1 / dataset.rate_hz);
  }
  if (length < kShortestCourse) return std::nullopt;
  double mean = 0;
  for (const control::Waypoint& point : course.route) mean += point.speed / static_cast<double>(course.route.size());
  for (control::Waypoint& point : course.route) point.speed = std::max(point.speed, kSlowestShare * mean);
  return course;
}

}  // namespace terrain::eval
