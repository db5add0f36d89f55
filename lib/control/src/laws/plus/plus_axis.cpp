#include "laws/plus/plus_axis.hpp"

#include <algorithm>
#include <cmath>

#include "terrain/control/vehicle.hpp"

namespace terrain::control {
namespace {

// Chosen in closed loop on the simulator's validation seeds.
constexpr double kLeadOfSpeed = 1.1;     // a sharp change of speed is felt as jerk
constexpr double kLeadOfTurning = 2.5;   // a sharp turning command hardly is
constexpr double kCatchUpRate = 6;       // 1/s
constexpr double kBehindSeconds = 0.35;  // after which heading that was lost is left to whoever steers

constexpr double kPoseHold = 0.05;     // s of a recorded dead time that a robot reports as the measurement's age
constexpr double kPoseNoise = 2.7;     // times the fitted noise, since a held measurement counts several times
constexpr double kSensorNoise = 0.5;   // likewise: the fitted one has real disturbances in it
constexpr double kDroopSeconds = 0.1;  // smoothing of droop_, sluggish_, sensed_ and unsensed_
constexpr double kSluggishSeconds = 0.2;
constexpr double kSensedSeconds = 0.25;
constexpr double kUnsensedSeconds = 3;
constexpr double kLeastShare = 0.35;  // of the fitted gain
constexpr double kMostShare = 2;

}  // namespace

PlusAxis::PlusAxis(const Model& model, Eigen::Index axis, Eigen::Index memory, const LaggedCommands& responses)
    : drive_(model.drive),
      axis_(axis),
      responses_(&responses),
      period_(1 / model.rate_hz),
      horizon_(forecast_frames(model.rate_hz)),
      sensor_frames_(std::min(responses.dead_frames(axis),
                              frames_in(drive_.tuning.lag_model * drive_.prompt_dead_time[axis], model.rate_hz))),
      late_frames_(std::max(sensor_frames_, responses.dead_frames(axis) - frames_in(kPoseHold, model.rate_hz))),
      // Never so much that the lagged command would pass its goal within one step.
      lead_(std::min(drive_.tuning.lead * (Vehicle{model.behaviors()}.travels(axis) ? kLeadOfSpeed : kLeadOfTurning),
                     responses.keep(axis) / (1 - responses.keep(axis)))),
      wheel_gain_(model.response.gain[axis]),
      filter_(drive_, axis, period_),
      past_(kEstimate + 1, memory + late_frames_ + 1),
      steady_{drive_.gain[axis]} {}

void PlusAxis::observe(const StepContext& context, double ground) {
  const LaggedCommands& responses = *responses_;
  const bool low_latency =
      drive_.tuning.prompt > 0 && context.measured != nullptr && context.motion.is_low_latency(axis_);
  // The wheels show what the motors do, but not the slip. The gyro shows the very behavior.
  const bool gyro = low_latency && axis_ > 0;
  const double droop = low_latency && !gyro ? context.motion.sensed(0) / wheel_gain_ - responses[sensor_frames_][0] : 0;
  droop_ += (1 - lag_keep(kDroopSeconds, period_)) * (droop - droop_);

  fitted_ = drive_.gain[axis_];
  for (Eigen::Index other = 0; other < drive_.reach.size(); ++other) {
    fitted_ += drive_.tuning.by_command * drive_.by_command(axis_, other) *
               command_size(responses[0][other], drive_.reach[other]);
  }
  const double response = responses[0][axis_] + droop_;
  sluggish_ += (1 - lag_keep(kSluggishSeconds, period_)) * (response - sluggish_);
  const double change = fitted_ * std::expm1(ground);
  past_.push() << response, response, change * response, responses[0][0], 1, sluggish_ - response,
      (fitted_ + change) * response, 0;

  filter_.predict();
  error_ = 0;
  if (context.measured != nullptr) {
    const Eigen::Index frames = gyro ? sensor_frames_ : context.measured_lag - 1 + late_frames_;
    const auto then = past_[frames];
    const double value = gyro ? context.motion.value(axis_) : (*context.measured)[axis_];
    filter_.update(then.head<SlipFilter::kParts>(), value - then[kFitted],
                   gyro ? kSensorNoise * drive_.prompt_noise[axis_] : kPoseNoise * drive_.noise[axis_],
                   period_ * static_cast<double>(frames));
    if (gyro && !context.overridden) error_ = last_expected_ - value;
  }
  past_[0][kEstimate] = gain(ground) * response + remainder();
  watch_sensors(context, low_latency);
}

void PlusAxis::watch_sensors(const StepContext& context, bool low_latency) {
  const LaggedCommands& responses = *responses_;
  const double sensed = low_latency ? context.motion.sensed(axis_) : past_[sensor_frames_][kEstimate];
  sensed_ += (1 - lag_keep(kSensedSeconds, period_)) * (sensed - fitted_ * responses[sensor_frames_][axis_] - sensed_);
  if (context.measured == nullptr) return;
  const double innovation =
      (*context.measured)[axis_] - fitted_ * responses.measured(axis_, context.measured_lag) - sensed_ - unsensed_;
  unsensed_ +=
      (1 - lag_keep(kUnsensedSeconds, period_)) * std::clamp(innovation, -drive_.noise[axis_], drive_.noise[axis_]);
}

double PlusAxis::coming(double command) const {
  return fitted_ * responses_->coming(axis_, command, horizon_) + sensed_ + unsensed_;
}

double PlusAxis::lead_frames() const {
  const double keep = responses_->keep(axis_);
  return sensor_frames_ + 0.5 + keep / (1 - keep) / (1 + lead_);
}

double PlusAxis::command(const StepContext& context, double expected, double wanted, double ground, double room) {
  behind_ *= lag_keep(kBehindSeconds, period_);
  if (excess_ * error_ <= 0) behind_ += period_ * error_;
  last_expected_ = expected;
  const double rate = drive_.tuning.catch_up * std::min(kCatchUpRate, 0.5 / (period_ * (1 + sensor_frames_)));
  const double needed = (wanted + rate * behind_ - remainder()) / gain(ground) - droop_;
  steady_ = {gain(ground), -remainder() / gain(ground) - droop_, room};
  const Limits& limits = context.limits;
  const double steady = std::clamp(needed, room * limits.lowest()[axis_], room * limits.highest()[axis_]);
  excess_ = needed - std::clamp(steady, limits.floor()[axis_], limits.ceiling()[axis_]);
  return steady + lead_ * (steady - (*responses_)[0][axis_]);
}

double PlusAxis::gain(double ground) const {
  const double belief = 1 + std::clamp(filter_[SlipFilter::kTerrain], -1.0, 1.0);
  const double sum =
      fitted_ * (1 + belief * std::expm1(ground)) + filter_[SlipFilter::kRobot] + filter_[SlipFilter::kGround];
  return std::clamp(sum, kLeastShare * drive_.gain[axis_], kMostShare * drive_.gain[axis_]);
}

double PlusAxis::remainder() const {
  return filter_[SlipFilter::kPull] * (*responses_)[0][0] + filter_[SlipFilter::kPush];
}

void PlusAxis::reset() {
  filter_.reset();
  past_.clear();
  steady_ = {drive_.gain[axis_]};
  droop_ = sluggish_ = sensed_ = unsensed_ = error_ = behind_ = excess_ = last_expected_ = 0;
}

}  // namespace terrain::control
