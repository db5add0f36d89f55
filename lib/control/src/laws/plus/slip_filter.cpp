#include "laws/plus/slip_filter.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "terrain/control/drive_lag.hpp"
#include "terrain/control/vehicle.hpp"

namespace terrain::control {
namespace {

constexpr double kLargestInnovation = 3;  // standard deviations; more is cut, as a jump of the pose
constexpr double kLongestJump = 0.3;      // s; an innovation that lasts longer is real
constexpr std::array<double, SlipFilter::kParts> kCorrelationSeconds = {120, 1, 20, 60, 1, 20};
// The noise is at least this share of what the quick parts vary by. That bounds the filter's speed, which would
// otherwise turn an error in the drive's timing into an oscillation.
constexpr double kLeastNoiseShare = 0.6;
constexpr double kLateSeconds = 0.15;  // each such delay of a measurement adds that share again

}  // namespace

SlipFilter::SlipFilter(const DriveModel& drive, Eigen::Index axis, double period) : period_(period) {
  // The sizes are shares of the gain, or of the typical behavior. A skid-steered robot's turning varies far more than
  // its speed. They were chosen in closed loop on the simulator's validation seeds.
  const bool travels = Vehicle{drive.gain.size()}.travels(axis);
  const double gain = drive.gain[axis];
  const double slow = drive.tuning.adaptation;
  const double quick = drive.tuning.observer;
  deviation_[kRobot] = slow * 0.11 * gain;
  deviation_[kGround] = quick * (travels ? 0.065 : 0.45) * gain;
  deviation_[kTerrain] = slow * 0.45;
  deviation_[kPull] = axis == 0 ? 0 : slow * 0.3 * gain * drive.reach[axis] / drive.reach[0];
  deviation_[kPush] = quick * (travels ? 0.07 : 0.27) * gain * drive.reach[axis];
  deviation_[kTiming] = slow * 0.2 * gain;
  keep_ = Causes(kCorrelationSeconds.data()).unaryExpr([&](double seconds) { return lag_keep(seconds, period); });
  reset();
}

void SlipFilter::predict() {
  weights_.array() *= keep_.array();
  covariance_.array() *= (keep_ * keep_.transpose()).array();
  covariance_.diagonal().array() += (1 - keep_.array().square()) * deviation_.array().square();
}

void SlipFilter::update(const Causes& causes, double remainder, double noise, double delay) {
  noise = std::max(noise, kLeastNoiseShare * (1 + delay / kLateSeconds) *
                              std::hypot(deviation_[kGround] * causes[kGround], deviation_[kPush]));
  const Causes spread = covariance_ * causes;
  const double variance = noise * noise + causes.dot(spread);
  const double innovation = remainder - explained(causes);
  const double usual = kLargestInnovation * std::sqrt(variance);
  outlying_for_ = std::abs(innovation) > usual ? outlying_for_ + period_ : 0;
  weights_ += spread * ((outlying_for_ > kLongestJump ? innovation : std::clamp(innovation, -usual, usual)) / variance);
  covariance_ -= spread * spread.transpose() / variance;
}

void SlipFilter::reset() {
  weights_.setZero();
  covariance_ = deviation_.cwiseAbs2().asDiagonal();
  outlying_for_ = 0;
}

}  // namespace terrain::control
