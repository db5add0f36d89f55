#include "guard/pose_watch.hpp"

#include "reference/route_geometry.hpp"

namespace terrain::control {
namespace {

constexpr double kStretch = 0.5;     // m
constexpr double kLeastWay = 0.125;  // m that the pose must have come by its end
constexpr double kFreed = 0.3;       // m

}  // namespace

void PoseWatch::push(const PlanarPose& pose, double metres, double turn) {
  if (!point_of(pose).allFinite()) return;
  if (!start_) start_ = point_of(pose);
  const double way = (point_of(pose) - *start_).norm();
  reckoned_ += metres * unit_at(yaw_ += turn);
  if (stuck() ? way < kFreed : reckoned_.norm() < kStretch) return;
  misses_ = way < kLeastWay ? misses_ + 1 : 0;
  start_ = point_of(pose);
  reckoned_.setZero();
}

}  // namespace terrain::control
