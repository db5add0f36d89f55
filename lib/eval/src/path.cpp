#include "path.hpp"

#include <cmath>

namespace terrain::eval {

Eigen::Vector3d advance(const Eigen::Vector3d& pose, const Eigen::Ref<const Eigen::RowVectorXd>& behavior,
                        double seconds) {
  return control::moved(pose, behavior, seconds);
}

Eigen::VectorXd frame_times(const data::Frames& frames, double rate_hz) {
  const Eigen::VectorXd& time = frames.time;
  const Eigen::Index steps = frames.size() - 1;
  if (time.size() > 0 && time.allFinite() && (time.tail(steps).array() > time.head(steps).array()).all()) {
    return time.array() - time[0];
  }
  return Eigen::VectorXd::LinSpaced(frames.size(), 0, static_cast<double>(steps) / rate_hz);
}

bool is_located(const data::Frames& frames, Eigen::Index frame) {
  if (!frames.is_valid(frame)) return false;
  return frames.pose.rows() == 0 ||
         (frames.pose.row(frame).allFinite() && frames.pose.row(frame).tail(4).norm() > 1e-6);
}

Eigen::Matrix3d orientation(const data::Frames& frames, Eigen::Index frame) {
  return Eigen::Quaterniond(&frames.pose(frame, 3)).normalized().toRotationMatrix();
}

PlanarPath actual_path(const data::Frames& frames, double rate_hz) {
  const Eigen::VectorXd time = frame_times(frames, rate_hz);
  PlanarPath path(frames.size(), 3);
  Eigen::Vector3d pose = Eigen::Vector3d::Zero();
  bool started = false;
  Eigen::Index known = -1;  // the last valid frame
  for (Eigen::Index frame = 0; frame < frames.size(); ++frame) {
    if (frames.pose.rows() == 0) {
      // A gap too long to be bridged adds only the frame before it.
      if (known >= 0 && frames.is_valid(frame)) {
        const bool bridged = time[frame] - time[known] <= longest_bridged_gap(rate_hz);
        pose = advance(pose, frames.actual.row(known), time[bridged ? frame : known + 1] - time[known]);
      }
      if (frames.is_valid(frame)) known = frame;
    } else if (is_located(frames, frame)) {
      const Eigen::Matrix3d rotation = orientation(frames, frame);
      const double heading = pose.z() + wrapped(std::atan2(rotation(1, 0), rotation(0, 0)) - pose.z());
      pose << frames.pose(frame, 0), frames.pose(frame, 1), heading;
      if (!started) path.topRows(frame).rowwise() = pose.transpose();
      started = true;
    }
    path.row(frame) = pose;
  }
  return path;
}

PlanarPath expected_path(const data::Frames& frames, double rate_hz) {
  const Eigen::VectorXd time = frame_times(frames, rate_hz);
  PlanarPath path = actual_path(frames, rate_hz);
  for (Eigen::Index frame = 1; frame < frames.size(); ++frame) {
    path.row(frame) = path.row(frame - 1);
    if (!frames.is_valid(frame - 1)) continue;
    path.row(frame) = advance(path.row(frame), frames.expected.row(frame - 1), time[frame] - time[frame - 1]);
  }
  return path;
}

}  // namespace terrain::eval
