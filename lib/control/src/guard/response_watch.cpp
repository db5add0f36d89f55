#include "guard/response_watch.hpp"

#include "drive_facts.hpp"
#include "terrain/control/drive_lag.hpp"
#include "terrain/control/vehicle.hpp"

namespace terrain::control {
namespace {

constexpr double kSmoothingSeconds = 0.25;
constexpr double kFrozenSeconds = 0.7;  // the drive's delay is added to these three
constexpr double kSilentSeconds = 1.3;
constexpr double kLostSeconds = 4;

// Shares of a command's range.
constexpr double kRounding = 1e-9;
constexpr double kShortfall = 0.005;  // enough to make feedback grow
constexpr double kSlightCommand = 0.02;
constexpr double kSomeCommand = 0.05;  // enough to move any robot a little
constexpr double kClearCommand = 0.1;  // enough to move it clearly
constexpr double kHardTurn = 0.35;     // beyond any dead band or pull
constexpr double kSomeMotion = 0.03;   // more than noise

// Shares of the usual motion.
constexpr double kLeastResponse = 0.1;   // that counts as an answer
constexpr double kSlightResponse = 0.3;  // the same for a motion that is no more than noise might be
constexpr double kClearShortfall = 0.15;

}  // namespace

ResponseWatch::ResponseWatch(const Model& model, const Eigen::VectorXd& range)
    : per_range_((range.array() > 0).select(range.array().inverse(), 0)),
      gain_(gain_of(model)),
      delay_(delay_of(model)),
      period_(1 / model.rate_hz),
      axes_(range.size()),
      repeated_(Eigen::VectorXd::Zero(range.size())),
      sent_then_(repeated_) {}

void ResponseWatch::push(const Eigen::VectorXd& measured, const std::optional<PlanarPose>& pose,
                         const Eigen::VectorXd& expected, const Eigen::VectorXd& asked,
                         const Eigen::Ref<const Eigen::VectorXd>& sent) {
  watch_freezing(measured, pose, sent);
  const double share = 1 - lag_keep(kSmoothingSeconds, period_);
  for (Eigen::Index index = 0; index < measured.size(); ++index) {
    Axis& axis = axes_[index];
    const double newest = per_range_[index] * measured[index];
    axis.expected += share * (std::clamp(per_range_[index] * expected[index], -kMostGain, kMostGain) - axis.expected);
    axis.asked += share * (per_range_[index] * asked[index] - axis.asked);
    axis.effort += share * (per_range_[index] * gain_[index] * sent[index] - axis.effort);
    axis.motion += share * (newest - axis.motion);
    watch_stillness(axis, Vehicle{measured.size()}.travels(index), gain_[index]);
    watch_deafness(axis, newest == axis.newest);
    axis.newest = newest;
  }
}

/// A turning command that only holds the course, against a weak side or a slope, rightly gives no motion. Such a pull
/// shows as motion the other way before it is met, so only what is commanded beyond it counts.
void ResponseWatch::watch_stillness(Axis& axis, bool travels, double full_effort) const {
  const double effort = std::abs(axis.effort);
  const double direction = std::copysign(1.0, axis.effort);
  const bool answers = std::abs(axis.motion) > std::max(kSomeMotion, kLeastResponse * effort) ||
                       (effort > kSlightCommand && direction * axis.motion > kSlightResponse * effort);
  const bool falls_short = direction * (axis.asked - axis.motion) > kShortfall;
  if (!travels && (!falls_short || direction * axis.motion < -kSomeMotion)) axis.pull = axis.effort - axis.motion;
  // Once an answer is overdue, the guard itself keeps the command small.
  const bool pushes =
      std::min(effort, direction * (axis.effort - axis.pull)) > kClearCommand || axis.still_for > delay_;
  if (!answers && falls_short && pushes) {
    axis.still_for += period_;
    if (travels || effort > kHardTurn * full_effort) axis.lost_for += period_;
  } else if (answers || axis.still_for <= kSilentSeconds + delay_) {
    axis.still_for = axis.lost_for = 0;
  }
}

/// It goes by what was expected: the governor takes a deaf measurement for a weak drive, and asks for no more.
void ResponseWatch::watch_deafness(Axis& axis, bool repeats) const {
  const double growth = axis.effort - axis.anchor_effort;
  const double shortfall = std::copysign(1.0, growth) * (axis.expected - axis.motion);
  const bool falls_short = shortfall > std::max(kShortfall, kClearShortfall * std::abs(axis.expected));
  const bool changed =
      std::abs(axis.motion - axis.anchor_motion) > std::max(kSomeMotion, kLeastResponse * std::abs(growth));
  const bool content = std::abs(axis.expected - axis.motion) <= kShortfall && !repeats;
  const bool deaf = axis.deaf_for > kSilentSeconds + delay_;
  if (changed || (content && !deaf)) {
    axis.anchor_effort = axis.effort;
    axis.anchor_motion = axis.motion;
    axis.deaf_for = 0;
  } else if (!deaf) {
    axis.deaf_for = std::abs(growth) > kClearCommand && (falls_short || repeats) ? axis.deaf_for + period_ : 0;
  }
}

void ResponseWatch::watch_freezing(const Eigen::VectorXd& measured, const std::optional<PlanarPose>& pose,
                                   const Eigen::Ref<const Eigen::VectorXd>& sent) {
  const bool told_to_move = size_of(sent) > kSomeCommand;
  const bool changed = size_of(measured - repeated_) > kRounding;
  if (changed) {
    repeated_ = measured;
    sent_then_ = sent;
  }
  const bool same_pose = pose && pose == pose_;
  pose_ = pose;
  const bool should_change = size_of(measured) <= kRounding ? told_to_move : size_of(sent - sent_then_) > kClearCommand;
  pose_same_for_ = same_pose ? pose_same_for_ + (told_to_move ? period_ : 0) : 0;
  frozen_for_ = std::max(pose_same_for_, changed ? 0 : frozen_for_ + (should_change ? period_ : 0));
  if (pose && !same_pose && !should_change) frozen_for_ = 0;
}

bool ResponseWatch::frozen() const {
  return frozen_for_ > kFrozenSeconds + delay_;
}

bool ResponseWatch::silent(Eigen::Index axis) const {
  return frozen() || std::max(axes_[axis].still_for, axes_[axis].deaf_for) > kSilentSeconds + delay_;
}

std::optional<Eigen::Index> ResponseWatch::first_silent() const {
  for (Eigen::Index axis = 0; axis < std::ssize(axes_); ++axis) {
    if (silent(axis)) return axis;
  }
  return std::nullopt;
}

bool ResponseWatch::lost() const {
  return frozen() ||
         std::ranges::any_of(axes_, [&](const Axis& axis) { return axis.lost_for > kLostSeconds + delay_; });
}

bool ResponseWatch::moving() const {
  return std::ranges::any_of(axes_, [](const Axis& axis) { return std::abs(axis.motion) > kSomeMotion; });
}

void ResponseWatch::reset() {
  std::ranges::fill(axes_, Axis());
  repeated_.setZero();
  sent_then_.setZero();
  pose_.reset();
  frozen_for_ = pose_same_for_ = 0;
}

}  // namespace terrain::control
