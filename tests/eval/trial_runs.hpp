#pragma once

#include <cmath>
#include <functional>
#include <numbers>

#include "terrain/eval/metrics.hpp"

namespace terrain::eval {

using std::numbers::pi;
using Motion = std::function<Eigen::Vector3d(double)>;  // x, y and heading at a time

/// `seconds` of a motion at 30 Hz, with a constant expected behavior.
inline data::Run make_trial_run(double seconds, const Motion& motion, double speed, double yaw_rate = 0) {
  const auto frames = std::lround(seconds * 30) + 1;
  data::Run run;
  run.expected = run.actual = Eigen::RowVector2d(speed, yaw_rate).replicate(frames, 1);
  run.pose.resize(frames, 7);
  for (Eigen::Index frame = 0; frame < frames; ++frame) {
    const Eigen::Vector3d pose = motion(static_cast<double>(frame) / 30);
    run.pose.row(frame) << pose.x(), pose.y(), 0, 0, 0, std::sin(pose.z() / 2), std::cos(pose.z() / 2);
  }
  return run;
}

inline Motion line(double speed, double heading = 0) {
  return [=](double t) {
    return Eigen::Vector3d(3 + speed * t * std::cos(heading), speed * t * std::sin(heading) - 7, heading);
  };
}

inline Motion arc(double speed, double yaw_rate) {
  const double radius = speed / yaw_rate;
  return [=](double t) {
    return Eigen::Vector3d(radius * std::sin(yaw_rate * t), radius * (1 - std::cos(yaw_rate * t)), yaw_rate * t);
  };
}

inline TrialOptions track_of(double length) {
  TrialOptions options;
  options.track_length = length;
  return options;
}

}  // namespace terrain::eval
