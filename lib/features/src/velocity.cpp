#include "terrain/features/velocity.hpp"

#include <stdexcept>

#include "terrain/features/geometry.hpp"

namespace terrain::features {
namespace {

// Beyond any ground robot.
constexpr double kTopSpeed = 70;              // m/s
constexpr double kTopTurnRate = 20;           // rad/s
constexpr double kHardAcceleration = 10;      // m/s²
constexpr double kHardTurnAcceleration = 20;  // rad/s²

struct Motion {
  Eigen::Vector3d linear;
  Eigen::Vector3d angular;
};

/// The constant body velocity that leads from one pose to the other in one second: the logarithm of SE(3).
Motion motion_between(const Pose& from, const Pose& to) {
  const Eigen::Quaterniond back = rotation_of(from).conjugate();
  const Eigen::Vector3d chord = back * (position_of(to) - position_of(from));
  const Eigen::AngleAxisd turn(back * rotation_of(to));
  const Eigen::Vector3d angular = turn.angle() * turn.axis();
  const double half = turn.angle() / 2;
  const double curvature = half < 1e-4 ? 1.0 / 12 : (1 - half / std::tan(half)) / (4 * half * half);
  return {chord - angular.cross(chord) / 2 + curvature * angular.cross(angular.cross(chord)), angular};
}

/// Whether `step` is too far from `predicted`. Stamps jitter, so a step may be anything from none to twice as long.
bool departs(const Eigen::Vector3d& step, const Eigen::Vector3d& predicted, double allowance) {
  return (step - predicted).norm() > allowance + predicted.norm();
}

}  // namespace

VelocityEstimator::VelocityEstimator(const VelocityOptions& options) : options_(options) {
  if (options.updates < 1 || options.updates > 1000 || !(options.max_gap > options.repeat_timeout) ||
      !(options.repeat_timeout >= 0 && options.jump_distance > 0 && options.jump_angle > 0)) {
    throw std::invalid_argument(
        "velocity needs 1 to 1000 updates, jump sizes above 0, and a max_gap above the repeat_timeout");
  }
  history_.reserve(options.updates + 1);
}

PoseUpdate VelocityEstimator::classify(Nanoseconds time, const Pose& pose) const {
  if (!is_possible(pose)) return PoseUpdate::kImpossible;
  if (history_.empty()) return PoseUpdate::kAccepted;
  const Entry& last = history_.back();
  const double seconds = to_seconds(time - last.time);
  if (seconds < -options_.max_gap) return PoseUpdate::kGap;  // the clock stepped back, or the last stamp was wrong
  if (seconds <= 0 || (pose == last.pose && seconds < options_.repeat_timeout)) return PoseUpdate::kIgnored;
  if (seconds > options_.max_gap) return PoseUpdate::kGap;

  const Motion step = motion_between(last.pose, pose);
  bool jump = step.linear.norm() > options_.jump_distance + kTopSpeed * seconds ||
              step.angular.norm() > options_.jump_angle + kTopTurnRate * seconds;
  if (!jump && trend_) {
    const double drift = seconds * seconds / 2;
    jump = departs(step.linear, seconds * Eigen::Vector3d(trend_->linear.data()),
                   options_.jump_distance + kHardAcceleration * drift) ||
           departs(step.angular, seconds * Eigen::Vector3d(trend_->angular.data()),
                   options_.jump_angle + kHardTurnAcceleration * drift);
  }
  return jump ? PoseUpdate::kJump : PoseUpdate::kAccepted;
}

PoseUpdate VelocityEstimator::add(Nanoseconds time, const Pose& pose) {
  const PoseUpdate update = classify(time, pose);
  if (update == PoseUpdate::kIgnored || update == PoseUpdate::kImpossible) return update;
  if (update != PoseUpdate::kAccepted) {
    // The trend outlives one jump, to catch the way back from a lone wrong pose, but not two in a row.
    const auto kept = update == PoseUpdate::kJump && history_.size() > 1 ? trend_ : std::nullopt;
    reset();
    trend_ = kept;
  }
  if (std::ssize(history_) > options_.updates) history_.erase(history_.begin());
  history_.push_back({time, pose});
  if (history_.size() > 1) {
    const double seconds = to_seconds(time - history_.front().time);
    const Motion motion = motion_between(history_.front().pose, pose);
    trend_ = {time, to_array(motion.linear / seconds), to_array(motion.angular / seconds)};
    if (std::ssize(history_) > options_.updates) velocity_ = trend_;
  }
  return update;
}

void VelocityEstimator::reset() {
  history_.clear();
  trend_.reset();
  velocity_.reset();
}

}  // namespace terrain::features
