#include <algorithm>
#include <cmath>
#include <vector>

#include "laws/lagged_commands.hpp"
#include "laws/law.hpp"
#include "laws/plus/drive_observer.hpp"

namespace terrain::control {
namespace {

constexpr double kLargestFeedForward = 0.3;  // of the commands' RMS: on ground never seen, the forecast can be anything
constexpr double kSpeedLead = 0.75;          // a sharp forward command is felt as jerk
constexpr double kTurnLead = 3;              // a sharp turning command hardly is
constexpr double kTurnHeadroom = 0.5;  // share of the top speed that a turn at the top rate takes from the outer wheels

/// The law of `consistent-plus` for models of format 1. It models each behavior as
///   gain · (lagged command) + feed-forward + disturbance
/// and solves that for the command. Measurements are compared with the model as it stood when they were caused, so
/// neither the drive's lag nor their delay looks like an error (Smith's predictor).
class Format1PlusLaw final : public Law {
 public:
  Format1PlusLaw(const Model& model, Eigen::Index memory)
      : tuning_(model.drive.tuning),
        period_(1 / model.rate_hz),
        horizon_(forecast_frames(model.rate_hz)),
        largest_feed_(kLargestFeedForward * model.drive.reach),
        responses_(tuning_.lag_model * model.drive.lag, tuning_.lag_model * model.drive.dead_time, model.rate_hz,
                   memory),
        feeds_(model.behaviors(), memory + responses_.longest_dead_frames() + 1) {
    for (Eigen::Index axis = 0; axis < model.behaviors(); ++axis)
      steady_.push_back({observers_.emplace_back(model.drive, axis, period_).gain()});
  }

  void step(const StepContext& context, Decision& decision) override {
    responses_.push(context.commands[0]);
    feeds_.push() = tuning_.feed_forward * context.forecasts[0].cwiseMin(largest_feed_).cwiseMax(-largest_feed_);
    for (Eigen::Index axis = 0; axis < largest_feed_.size(); ++axis) {
      const DriveObserver& observer = observe(context, axis);
      const double extra = feeds_[0][axis] + observer.disturbance(responses_[0]);
      const double last_command = context.commands[0][axis];
      decision.forecast[axis] =
          observer.gain() * responses_.coming(axis, last_command, horizon_) + extra - last_command;

      const double present = observer.gain() * responses_[0][axis] + extra;
      const double room = axis == 0 ? speed_room(context, present, context.expected[0]) : 1;
      const double needed = (context.expected[axis] - extra) / observer.gain();
      const double held =
          std::clamp(needed, room * context.limits.lowest()[axis], room * context.limits.highest()[axis]);
      steady_[axis] = {observer.gain(), -extra / observer.gain(), room};
      decision.offset[axis] = context.expected[axis] - (held + lead(axis) * (held - responses_[0][axis]));
    }
  }

  void reset() override {
    responses_.clear();
    feeds_.clear();
    for (std::size_t axis = 0; axis < observers_.size(); ++axis) {
      observers_[axis].reset();
      steady_[axis] = {observers_[axis].gain()};
    }
  }

  SteadyState steady(Eigen::Index axis) const override { return steady_[axis]; }

 private:
  const DriveObserver& observe(const StepContext& context, Eigen::Index axis) {
    DriveObserver& observer = observers_[axis];
    const Eigen::Index caused = context.measured_lag + responses_.dead_frames(axis);  // steps ago
    if (context.measured != nullptr) {
      observer.update(responses_[caused - 1], (*context.measured)[axis] - feeds_[caused][axis]);
    } else {
      observer.coast();
    }
    return observer;
  }

  /// How much of the gap between the steady command and the lagged one is added, to close it sooner. It is never so
  /// much that the lagged command would pass its goal within one step.
  double lead(Eigen::Index axis) const {
    return std::min(tuning_.lead * (axis == 0 ? kSpeedLead : kTurnLead),
                    responses_.keep(axis) / (1 - responses_.keep(axis)));
  }

  /// The share of the speed limit that is left once the present turn has its room. A robot that is held up needs its
  /// wheels' torque, not their speed, and so gets the whole limit back.
  double speed_room(const StepContext& context, double speed, double expected) const {
    const double range =
        largest_feed_.size() > 1 ? std::max(context.limits.highest()[1], -context.limits.lowest()[1]) : 0;
    if (range == 0 || expected == 0) return 1;
    const double turning = std::min(1.0, std::abs(responses_[0][1]) / range);
    return 1 - tuning_.easing * kTurnHeadroom * turning * std::clamp(speed / expected, 0.0, 1.0);
  }

  DriveTuning tuning_;
  double period_;
  int horizon_;
  Eigen::VectorXd largest_feed_;
  LaggedCommands responses_;  ///< lag 0 ends with the last command sent
  Ring feeds_;
  std::vector<DriveObserver> observers_;
  std::vector<SteadyState> steady_;
};

}  // namespace

std::unique_ptr<Law> make_format1_plus_law(const Model& model, Eigen::Index memory) {
  return std::make_unique<Format1PlusLaw>(model, memory);
}

}  // namespace terrain::control
