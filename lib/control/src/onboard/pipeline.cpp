#include "terrain/control/pipeline.hpp"

#include <cmath>

namespace terrain::control {
namespace {

/// A gyro or wheel speed that is older is no low-latency measurement, s.
constexpr double kLowLatencyAge = 0.1;

double age_at(Nanoseconds now, const std::optional<Nanoseconds>& time) {
  return time ? std::max(0.0, static_cast<double>(now - *time) / 1e9) : INFINITY;
}

}  // namespace

Pipeline::Pipeline(const Model& model, const ControllerOptions& options)
    : controller_(model, options), features_(controller_.inputs(), std::llround(1e9 / model.rate_hz)) {}

void Pipeline::add_motion(Nanoseconds time, std::span<const double> behavior) {
  motion_.assign(behavior.begin(), behavior.end());
  motion_time_ = time;
}

void Pipeline::add_pose(Nanoseconds time, const PlanarPose& pose) {
  pose_ = pose;
  pose_time_ = time;
}

void Pipeline::add_gyro(Nanoseconds time, double yaw_rate) {
  gyro_ = ++gyro_samples_ == 1 ? yaw_rate : gyro_ + (yaw_rate - gyro_) / gyro_samples_;
  gyro_time_ = time;
}

void Pipeline::add_wheels(Nanoseconds time, std::span<const double> values) {
  wheels_.assign(values.begin(), values.end());
  wheels_time_ = time;
}

const Measurement& Pipeline::sense(Nanoseconds now) {
  frame_ = features_.frame(now);
  measurement_ = {};
  if (motion_time_) measurement_ = {motion_, age_at(now, motion_time_)};
  if (pose_time_) {
    measurement_.pose = pose_;
    measurement_.pose_age = age_at(now, pose_time_);
  }
  if (age_at(now, gyro_time_) <= kLowLatencyAge) measurement_.gyro_yaw_rate = gyro_;
  if (age_at(now, wheels_time_) <= kLowLatencyAge) measurement_.wheels = wheels_;
  gyro_samples_ = 0;
  return measurement_;
}

void Pipeline::forget_samples() {
  features_.reset();
  motion_time_ = pose_time_ = gyro_time_ = wheels_time_ = std::nullopt;
  gyro_samples_ = 0;
}

}  // namespace terrain::control
