#include "guard/response_watch.hpp"

#include "drive_facts.hpp"

namespace terrain::control {
namespace {

constexpr double kFrozenSeconds = 0.7;  // and the drive's delay

// Shares of the largest command in training.
constexpr double kRounding = 1e-9;
constexpr double kSomeCommand = 0.05;  // enough to move most robots a little
constexpr double kClearCommand = 0.1;
constexpr double kTravelDeadBand = 0.18;  // the most that is allowed for
constexpr double kTurningDeadBand = 0.25;

}  // namespace

ResponseWatch::ResponseWatch(const Model& model, const Limits& limits)
    : vehicle_(limits.vehicle()),
      per_scale_(model.behaviors()),
      dead_band_(model.behaviors()),
      gain_(gain_of(model)),
      delay_(delay_of(model)),
      period_(1 / model.rate_hz),
      repeated_(Eigen::VectorXd::Zero(model.behaviors())),
      sent_then_(repeated_) {
  for (Eigen::Index axis = 0; axis < model.behaviors(); ++axis) {
    const double limit = limits.range()[axis];
    const double trained = std::max(model.highest_behavior[axis], -model.lowest_behavior[axis]);
    const double scale = trained > 0 ? trained : limit;
    const bool travels = vehicle_.travels(axis);
    per_scale_[axis] = scale > 0 ? 1 / scale : 0;
    dead_band_[axis] = std::min(scale * (travels ? kTravelDeadBand : kTurningDeadBand), 0.8 * limit);
    const double effort = gain_[axis] * per_scale_[axis];  // of a unit of command
    // Like a turn, a sideways command may only hold the course, and so rightly give no motion.
    behaviors_.emplace_back(axis == kSpeed, effort * std::min(limit, scale), effort * dead_band_[axis], period_);
  }
}

void ResponseWatch::push(const Measurement& measurement, const Eigen::VectorXd& expected, const Eigen::VectorXd& asked,
                         const Eigen::Ref<const Eigen::VectorXd>& sent) {
  const auto measured = Eigen::VectorXd::Map(measurement.behavior.data(), sent.size());
  watch_freezing(measured, measurement.pose, sent);
  const bool was_held = behaviors_[kSpeed].silent();
  for (Eigen::Index axis = 0; axis < measured.size(); ++axis) {
    const auto share = [&](double value) { return std::clamp(per_scale_[axis] * value, -100.0, 100.0); };
    behaviors_[axis].push(
        {share(expected[axis]), share(asked[axis]), share(gain_[axis] * sent[axis]), share(measured[axis])},
        delay_ + std::max(0.0, measurement.age));
  }
  // A robot that was held answered in no behavior, so each gets a new try.
  if (was_held && !behaviors_[kSpeed].silent()) std::ranges::for_each(behaviors_, &BehaviorWatch::try_again);
  if (!measurement.pose || !vehicle_.steers()) return;
  const double seconds = sent[kSpeed] != 0 ? period_ : 0;
  travel_.push(*measurement.pose, seconds * measured[kSpeed], period_ * measured[kYawRate]);
}

void ResponseWatch::watch_freezing(const Eigen::Ref<const Eigen::VectorXd>& measured,
                                   const std::optional<PlanarPose>& pose,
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

std::optional<Eigen::Index> ResponseWatch::first_silent() const {
  for (Eigen::Index axis = 0; axis < std::ssize(behaviors_); ++axis) {
    if (silent(axis)) return axis;
  }
  return std::nullopt;
}

bool ResponseWatch::lost() const {
  return frozen() || travel_.stuck() || std::ranges::any_of(behaviors_, &BehaviorWatch::lost);
}

bool ResponseWatch::moving() const {
  return std::ranges::any_of(behaviors_, &BehaviorWatch::moving);
}

void ResponseWatch::reset() {
  for (BehaviorWatch& behavior : behaviors_) behavior.reset();
  travel_ = {};
  repeated_.setZero();
  sent_then_.setZero();
  pose_.reset();
  frozen_for_ = pose_same_for_ = 0;
}

}  // namespace terrain::control
