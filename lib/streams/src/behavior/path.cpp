#include "behavior/path.hpp"

#include "terrain/features/geometry.hpp"

namespace terrain::streams {

using features::position_of;
using features::rotation_of;

double heading_of(const Pose& pose) {
  const Eigen::Vector3d forward = rotation_of(pose) * Eigen::Vector3d::UnitX();
  return std::atan2(forward.y(), forward.x());
}

void PathKeeper::add(Nanoseconds time, const Pose& pose, const features::BodyVelocity& velocity, MotionSample& sample) {
  if (!last_time_) level(pose);
  if (sample.jumped && last_time_) stitch(features::to_seconds(time - *last_time_), pose, velocity);
  Pose next = correction_ == Pose() ? pose : features::compose(correction_, pose);
  if (rotation_of(next).dot(rotation_of(last_)) < 0) {  // q and −q are one attitude, but not to interpolation
    for (double& part : next.orientation) part = -part;
  }
  last_ = next;
  last_time_ = time;
  sample.pose = levelling_ == Pose() ? pose : features::compose(levelling_, pose);
  sample.path_pose = next;
}

/// A SLAM's fixed frame has the axes that its sensor had at the start.
void PathKeeper::level(const Pose& first) {
  const Eigen::Vector3d up = rotation_of(first) * Eigen::Vector3d::UnitZ();
  const double mounted_up = (rotation_of(mount_) * up).z();
  if (up.z() < 0.7 ? mounted_up > 0.7 : mounted_up > std::max(0.997, up.z() + 0.001)) {
    levelling_.orientation = mount_.orientation;
  } else if (up.z() < 0.5) {  // a room with another axis up
    Eigen::Index axis = 0;
    up.cwiseAbs().maxCoeff(&axis);
    const double sign = up[axis] < 0 ? -1 : 1;
    const double half = std::sqrt(0.5);
    levelling_.orientation = axis == 2
                                 ? std::array{1.0, 0.0, 0.0, 0.0}
                                 : std::array{axis == 1 ? sign * half : 0, axis == 0 ? -sign * half : 0, 0.0, half};
  }
  correction_ = levelling_;
}

/// Shifts the fixed frame and turns it about z, so that `pose` lies where the last motion leads.
void PathKeeper::stitch(double seconds, const Pose& pose, const features::BodyVelocity& velocity) {
  const Pose jumped = features::compose(correction_, pose);
  const Eigen::Vector3d position =
      position_of(last_) + rotation_of(last_) * (seconds * Eigen::Vector3d(velocity.linear.data()));
  const Eigen::Quaterniond turn(Eigen::AngleAxisd(
      heading_of(last_) + seconds * velocity.angular[2] - heading_of(jumped), Eigen::Vector3d::UnitZ()));
  correction_ = features::compose(features::make_pose(position - turn * position_of(jumped), turn), correction_);
}

}  // namespace terrain::streams
