#include "terrain/control/kinematics.hpp"
#include "terrain/learn/twin.hpp"
#include "twin/recorded.hpp"

namespace terrain::learn {

data::Run play(const control::Twin& twin, data::Run run, double rate_hz) {
  std::vector<bool> known;
  Eigen::MatrixXd commands = Eigen::MatrixXd::Zero(run.size() + 1, twin.range.size());  // a frame at rest comes first
  commands.bottomRows(run.size()) = filled_commands(run, rate_hz, known);
  const Eigen::MatrixXd sums =
      running_sums(twin_motion(twin.ground(run.terrain).parameters, twin.range, commands, rate_hz));
  const auto seen = [&](Eigen::Index frame, double lateness) {
    Eigen::RowVectorXd outputs(sums.cols());
    for (Eigen::Index output = 0; output < outputs.size(); ++output) {
      outputs[output] = mean_over(sums.col(output), {frame + 1, frame + 2}, lateness * rate_hz);
    }
    return outputs;
  };

  const bool steers = control::Vehicle{twin.range.size()}.steers();
  Eigen::Vector3d pose = Eigen::Vector3d::Zero();
  for (Eigen::Index frame = 0; frame < run.pose.rows(); ++frame) {
    if (!run.is_valid(frame) || !run.pose.row(frame).allFinite()) continue;
    pose = control::planar_pose(run.pose.row(frame));
    break;
  }
  run.pose.resize(run.size(), 7);
  run.acceleration.resize(0, 0);
  for (Eigen::Index frame = 0; frame < run.size(); ++frame) {
    run.actual.row(frame) = seen(frame, twin.sensors.pose_lateness + twin.sensors.smoothing).head(run.actual.cols());
    run.pose.row(frame) << pose.x(), pose.y(), 0, 0, 0, std::sin(pose.z() / 2), std::cos(pose.z() / 2);
    pose = control::moved(pose, seen(frame, twin.sensors.pose_lateness).head(steers ? 3 : 1), 1 / rate_hz);
  }
  return run;
}

}  // namespace terrain::learn
