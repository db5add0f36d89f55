#include "guard/guard.hpp"

#include "drive_facts.hpp"

namespace terrain::control {
namespace {

/// The most that a command may be while its answer is overdue: over the one that the fitted gain calls for, to get off
/// a stone, and over a dead band, to get through that.
constexpr double kMostPush = 2;
constexpr double kMostOverDeadBand = 1.5;

}  // namespace

Guard::Guard(const Model& model, const ControllerOptions& options, std::span<const SteadyState> open_loop)
    : trusting_(options.trusts_inputs),
      gain_(gain_of(model).cwiseMin(1)),
      open_loop_(open_loop.begin(), open_loop.end()),
      believed_(open_loop_),
      limits_(model, options),
      governor_(model),
      measurement_(model, limits_, options.stale_after),
      response_(model, limits_),
      fresh_pose_(options.stale_after, 1 / model.rate_hz),
      fresh_request_(fresh_pose_),
      expected_(Eigen::VectorXd::Zero(model.behaviors())),
      asked_(expected_) {}

bool Guard::watch(const Measurement& measurement, const Eigen::Ref<const Eigen::VectorXd>& last_command) {
  const auto silent_count = [this] {
    Eigen::Index count = 0;
    for (Eigen::Index axis = 0; axis < gain_.size(); ++axis) count += response_.silent(axis) ? 1 : 0;
    return count;
  };
  measurement_.push(measurement);
  const Eigen::VectorXd* measured = measurement_.measured();
  const Eigen::Index before = silent_count();
  if (measured != nullptr && !trusting_) response_.push(measurement, expected_, asked_, last_command);
  moving_ = measured != nullptr && before == 0 ? response_.moving() : !last_command.isZero(0);
  return silent_count() < before;
}

Verdict Guard::refusal(const Reference& reference) const {
  return trusting_ ? Verdict() : limits_.refusal(reference.now);
}

Verdict Guard::admit(Reference& reference, std::span<const SteadyState> law,
                     const Eigen::Ref<const Eigen::VectorXd>& last_command) {
  expected_ = reference.now;
  limits_.narrow(expected_, last_command);
  if (trusting_) return {};
  for (Eigen::Index axis = 0; axis < gain_.size(); ++axis) {
    believed_[axis] = response_.overdue(axis) || response_.silent(axis) ? open_loop_[axis] : law[axis];
  }
  const Verdict verdict = governor_.shape(reference, believed_, limits_);
  asked_ = reference.now;
  for (Eigen::Index axis = 0; axis < gain_.size(); ++axis) {
    const double size = std::abs(asked_[axis]) / std::min(gain_[axis], open_loop_[axis].gain);
    if (response_.silent(axis)) {
      limits_.cap(axis, kMostPush * size);
      limits_.pin(axis, asked_[axis] / open_loop_[axis].gain);
    } else if (response_.overdue(axis)) {
      limits_.cap(axis, std::max(kMostPush * size, kMostOverDeadBand * response_.dead_band(axis)));
    }
  }
  return verdict;
}

void Guard::halt() {
  expected_.setZero();
  asked_.setZero();
  governor_.restart_from(asked_);
}

void Guard::reset() {
  halt();
  measurement_.reset();
  response_.reset();
  fresh_pose_.reset();
  fresh_request_.reset();
}

}  // namespace terrain::control
