#include "laws/plus/drive_observer.hpp"

#include <algorithm>
#include <cmath>

#include "laws/law.hpp"

namespace terrain::control {
namespace {

constexpr double kGainDeviation = 0.04;    // prior, as a share of the gain; a held measurement counts many times
constexpr double kAdaptationSeconds = 30;  // for the uncertainty of δ to grow back to the prior
constexpr double kSlowSeconds = 1;         // the further lag of the sluggish response
constexpr double kOutlier = 3;             // larger innovations, in units of the noise, are cut to this
constexpr double kLongestOutlier = 0.5;    // s; an innovation that lasts longer is real, such as coming free of a rock
constexpr double kLeastGainShare = 0.3;    // of the identified gain
constexpr double kMostGainShare = 2;

}  // namespace

DriveObserver::DriveObserver(const DriveModel& drive, Eigen::Index axis, double period)
    : axis_(axis),
      sluggishness_(drive.gain.size()),
      remainder_(sluggishness_ + 1),
      period_(period),
      nominal_gain_(drive.gain[axis]),
      noise_(drive.noise[axis]),
      share_(std::min(0.9, -std::expm1(-period * drive.tuning.observer / drive.observer_time[axis]))),
      prior_(Eigen::VectorXd::Zero(remainder_ + 1)),
      state_(prior_),
      covariance_(remainder_ + 1, remainder_ + 1),
      inputs_(prior_),
      spread_(prior_) {
  const double deviation = drive.tuning.adaptation * kGainDeviation * nominal_gain_ / noise_;
  prior_[0] =
      std::pow(deviation * drive.reach[axis] / drive.reach[0], 2);  // the forward command pulls on every behavior
  prior_[axis] = prior_[sluggishness_] = deviation * deviation;
  prior_[remainder_] = share_;
  reset();
}

void DriveObserver::update(const Eigen::Ref<const Eigen::VectorXd>& response, double measured) {
  for (Eigen::Index input = 0; input < remainder_; ++input) {
    if (covariance_(input, input) < prior_[input])
      covariance_(input, input) += prior_[input] * period_ / kAdaptationSeconds;
  }
  covariance_(remainder_, remainder_) += share_ * share_ / (1 - share_);  // gives a steady Kalman gain of share_

  slow_response_ += (response[axis_] - slow_response_) * -std::expm1(-period_ / kSlowSeconds);
  inputs_ << response, slow_response_ - response[axis_], 1;
  spread_ = covariance_.lazyProduct(inputs_);
  const double variance = 1 + inputs_.dot(spread_);
  const double innovation = measured - nominal_gain_ * response[axis_] - inputs_.dot(state_);
  const double usual = kOutlier * noise_ * std::sqrt(variance);
  outlying_for_ = std::abs(innovation) > usual ? outlying_for_ + period_ : 0;
  const double largest = outlying_for_ > kLongestOutlier ? std::abs(innovation) : usual;
  state_ += spread_ * (std::clamp(innovation, -largest, largest) / variance);
  spread_ /= std::sqrt(variance);
  covariance_ -= spread_.lazyProduct(spread_.transpose());

  // What a gain out of bounds cannot explain goes to the remainder.
  const double excess = gain() - std::clamp(gain(), kLeastGainShare * nominal_gain_, kMostGainShare * nominal_gain_);
  state_[axis_] -= excess;
  if (share_ > 0) state_[remainder_] += excess * response[axis_];
}

void DriveObserver::coast() {
  state_[remainder_] *= std::exp(-period_ / kFadeSeconds);
}

void DriveObserver::reset() {
  state_.setZero();
  slow_response_ = outlying_for_ = 0;
  covariance_ = prior_.asDiagonal();
}

double DriveObserver::disturbance(const Eigen::Ref<const Eigen::VectorXd>& response) const {
  return state_[remainder_] + state_.head(response.size()).dot(response) - state_[axis_] * response[axis_];
}

}  // namespace terrain::control
