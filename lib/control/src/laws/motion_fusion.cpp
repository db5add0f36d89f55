#include "laws/motion_fusion.hpp"

#include <algorithm>
#include <cmath>

#include "terrain/control/drive_lag.hpp"
#include "terrain/control/vehicle.hpp"

namespace terrain::control {
namespace {

constexpr double kSpanSeconds = 0.2;       // two updates of poses at 10 Hz
constexpr double kSlipSeconds = 0.25;      // smoothing of the wheels' error, which changes with the ground
constexpr double kBiasSeconds = 10;        // and of the gyro's
constexpr double kLargestTurnError = 0.1;  // rad/s; more in one measurement is a jump of the pose
constexpr double kAgreementSeconds = 2;
constexpr double kClearPower = 0.01;  // (0.1 m/s or rad/s)²: less motion shows neither sign nor scale

}  // namespace

MotionFusion::MotionFusion(const Model& model, Eigen::Index memory)
    : wheel_weights_(model.response.wheel_weights),
      period_(1 / model.rate_hz),
      span_(std::max(1, frames_in(kSpanSeconds, model.rate_hz))),
      sensed_(model.behaviors(), memory + span_ + 1),
      axes_(model.behaviors()) {
  reset();
}

void MotionFusion::push(const Measurement& measurement, const Eigen::VectorXd* measured, Eigen::Index measured_lag) {
  const auto wheels = Eigen::VectorXd::Map(measurement.wheels.data(), std::ssize(measurement.wheels));
  const bool has_wheels = wheels.size() > 0 && wheels.size() == wheel_weights_.size();
  sensed_.push().setConstant(NAN);
  if (Vehicle{std::ssize(axes_)}.steers()) {
    if (has_wheels) sensed_[0][kSpeed] = wheel_weights_.dot(wheels);
    sensed_[0][kYawRate] = measurement.gyro_yaw_rate.value_or(NAN);
  }
  if (measured == nullptr) return;
  for (Eigen::Index axis = 0; axis < std::ssize(axes_); ++axis) {
    Axis& state = axes_[axis];
    state.value = (*measured)[axis];
    state.low_latency = false;
    compare(state, axis, state.value, measured_lag);
  }
}

void MotionFusion::compare(Axis& state, Eigen::Index axis, double measured, Eigen::Index measured_lag) {
  constexpr double kImpossible = 100;  // m/s or rad/s
  double then = 0;
  for (Eigen::Index lag = 0; lag < span_; ++lag) then += sensed_[measured_lag + lag][axis];
  then /= static_cast<double>(span_);
  if (!(std::abs(then) < kImpossible && std::abs(sensed_[0][axis]) < kImpossible)) return;

  double innovation = measured - then - state.error;
  if (axis == kYawRate) innovation = std::clamp(innovation, -kLargestTurnError, kLargestTurnError);
  state.error += (1 - lag_keep(axis == kSpeed ? kSlipSeconds : kBiasSeconds, period_)) * innovation;

  const double share = 1 - lag_keep(kAgreementSeconds, period_);
  state.agreement += share * (measured * then - state.agreement);
  state.measured_power += share * (measured * measured - state.measured_power);
  state.sensed_power += share * (then * then - state.sensed_power);
  // A sensor that is dead, reversed or in other units does not come within a factor of three of the poses.
  if (std::max(state.measured_power, state.sensed_power) > kClearPower + 3 * state.agreement) return;
  state.value = sensed_[0][axis] + state.error;
  state.low_latency = true;
}

void MotionFusion::reset() {
  sensed_.fill(Eigen::VectorXd::Constant(std::ssize(axes_), NAN));
  std::ranges::fill(axes_, Axis());
}

}  // namespace terrain::control
