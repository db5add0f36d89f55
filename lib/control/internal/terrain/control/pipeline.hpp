#pragma once

#include "terrain/control/feature_store.hpp"

namespace terrain::control {

/// What runs on board: timed samples in, a Decision out. The node, the simulator and replay all go through it.
///
/// In each frame, add the samples that have come, call sense(), and then step() or correct(). All times are on one
/// clock.
class Pipeline {
 public:
  Pipeline(const Model& model, const ControllerOptions& options);

  /// For routes, and for commands that someone else sent.
  Controller& controller() { return controller_; }
  const Controller& controller() const { return controller_; }

  FeatureStore& features() { return features_; }
  void add_motion(Nanoseconds time, std::span<const double> behavior);
  /// In the route's frame.
  void add_pose(Nanoseconds time, const PlanarPose& pose);
  void drop_pose() { pose_time_.reset(); }
  /// rad/s. Those between two frames are averaged.
  void add_gyro(Nanoseconds time, double yaw_rate);
  /// As the modality `wheels` holds them.
  void add_wheels(Nanoseconds time, std::span<const double> values);
  bool has_motion() const { return motion_time_.has_value(); }

  /// Makes this frame's features and measurement. Both are valid until the next sample is added.
  const Measurement& sense(Nanoseconds now);
  std::span<const float> frame() const { return frame_; }

  /// As Controller's, on what sense() made.
  const Decision& step() { return controller_.step(frame_, measurement_); }
  const Decision& correct(const Request& request) { return controller_.correct(frame_, measurement_, request); }

  /// Forgets the samples, as their times mean nothing once the clock is set. The controller keeps all that it has.
  void forget_samples();

 private:
  Controller controller_;
  FeatureStore features_;
  std::vector<double> motion_;
  std::optional<Nanoseconds> motion_time_;
  PlanarPose pose_;
  std::optional<Nanoseconds> pose_time_;
  double gyro_ = 0;  ///< the mean of `gyro_samples_` since the last frame, or without any the last mean
  int gyro_samples_ = 0;
  std::optional<Nanoseconds> gyro_time_;
  std::vector<double> wheels_;
  std::optional<Nanoseconds> wheels_time_;

  std::span<const float> frame_;
  Measurement measurement_;
};

}  // namespace terrain::control
