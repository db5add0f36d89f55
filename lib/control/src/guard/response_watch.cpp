#include "guard/response_watch.hpp"

#include "terrain/control/drive_lag.hpp"

namespace terrain::control {
namespace {

constexpr double kSmoothingSeconds = 0.25;
constexpr double kRounding = 1e-9;      // shares of a command's range, as are the next three
constexpr double kSomeCommand = 0.05;   // enough to move any robot a little
constexpr double kClearCommand = 0.1;   // enough to move it clearly
constexpr double kSomeMotion = 0.03;    // more than noise
constexpr double kLeastResponse = 0.1;  // share of the usual motion that counts as an answer

}  // namespace

ResponseWatch::ResponseWatch(const Eigen::VectorXd& range, const Eigen::VectorXd& gain, double delay, double period)
    : per_range_((range.array() > 0).select(range.array().inverse(), 0)), gain_(gain), delay_(delay), period_(period) {
  repeated_ = sent_then_ = motion_ = effort_ = Eigen::VectorXd::Zero(range.size());
}

void ResponseWatch::push(const Eigen::VectorXd& measured, const std::optional<PlanarPose>& pose,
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

  const double keep = lag_keep(kSmoothingSeconds, period_);
  motion_ = keep * motion_ + (1 - keep) * measured;
  effort_ = keep * effort_.array() + (1 - keep) * gain_ * sent.array();
  const double wanted = size_of(effort_);
  const bool answers = size_of(motion_) > std::max(kSomeMotion, kLeastResponse * wanted);
  if (!answers && wanted > kClearCommand) {
    still_for_ += period_;
  } else if (answers || !silent()) {
    still_for_ = 0;
  }
}

void ResponseWatch::reset() {
  for (Eigen::VectorXd* part : {&repeated_, &sent_then_, &motion_, &effort_}) part->setZero();
  pose_.reset();
  frozen_for_ = still_for_ = pose_same_for_ = 0;
}

}  // namespace terrain::control
