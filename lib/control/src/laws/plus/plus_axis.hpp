#pragma once

#include "laws/lagged_commands.hpp"
#include "laws/law.hpp"
#include "laws/plus/slip_filter.hpp"

namespace terrain::control {

/// One behavior under the law of `consistent-plus`, which models it as
///   gain(command, ground) · (the lagged command + droop) + a remainder
/// and solves that for the command. Each measurement is compared with the model as it stood when the motion was caused,
/// so neither the drive's lag nor a pose's delay looks like slip (Smith's predictor).
///
/// `ground` is always the forecast logarithm of the factor that the ground puts on the gain.
class PlusAxis {
 public:
  /// `responses` must outlive it.
  PlusAxis(const Model& model, Eigen::Index axis, Eigen::Index memory, const LaggedCommands& responses);

  /// Learns from this step's measurements.
  void observe(const StepContext& context, double ground);
  void reset();

  /// The present behavior, as far as it is known.
  double estimate() const { return past_[0][kEstimate]; }
  /// The mean of the next measurements, were the command held.
  double coming(double command) const;

  /// Frames from now until this step's command takes effect.
  double lead_frames() const;
  /// The command that gives `wanted` by then, on that ground, within `room` of the limits. `expected` is for now.
  double command(const StepContext& context, double expected, double wanted, double ground, double room);
  /// What the last command rested on.
  const SteadyState& steady() const { return steady_; }

 private:
  // The rows of past_ after SlipFilter's causes.
  static constexpr Eigen::Index kFitted = SlipFilter::kParts;
  static constexpr Eigen::Index kEstimate = kFitted + 1;

  void watch_sensors(const StepContext& context, bool low_latency);
  double gain(double ground) const;
  double remainder() const;

  DriveModel drive_;
  Eigen::Index axis_;
  const LaggedCommands* responses_;
  double period_;
  int horizon_;
  int sensor_frames_;  ///< of dead time: of the wheels or the gyro, and of the poses
  int late_frames_;
  double lead_;  ///< how much of the gap between the steady command and the lagged one is added, to close it sooner
  double wheel_gain_;
  SlipFilter filter_;
  Ring past_;
  double fitted_ = 1;    ///< the gain for the present commands
  double droop_ = 0;     ///< what the wheels turn faster than told, in units of the command
  double sluggish_ = 0;  ///< the response through a further lag
  double sensed_ = 0;    ///< what the low-latency sensor shows beyond the fitted gain, smoothed
  double unsensed_ = 0;  ///< what the poses show beyond that
  double error_ = 0;     ///< expected behavior less what the gyro shows; 0 without one
  double behind_ = 0;    ///< its fading sum, rad
  double excess_ = 0;    ///< of the last command that was needed, over its limit
  double last_expected_ = 0;
  SteadyState steady_;
};

}  // namespace terrain::control
