#include "guard/limits.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace terrain::control {
namespace {

/// Command over expected behavior: above 1 / kLeastGain, so that it cuts only near zero.
constexpr double kMostBoost = 8;
constexpr double kNegligible = 0.02;  // m/s or rad/s: a joystick's or a planner's rounding
/// A steered vehicle's radius is seldom known well, so a request is refused only under this share of it.
constexpr double kRefusedRadiusShare = 0.5;

const Eigen::VectorXd& chosen_limit(const Eigen::VectorXd& given, const Eigen::VectorXd& trained) {
  if (given.size() == 0) return trained;
  if (given.size() != trained.size() || !given.allFinite()) {
    throw std::invalid_argument("a command limit needs one finite value for each behavior");
  }
  return given;
}

}  // namespace

Limits::Limits(const Model& model, const ControllerOptions& options)
    : vehicle_{model.behaviors()},
      turning_radius_(options.turning_radius),
      max_curvature_(options.max_curvature),
      lowest_(chosen_limit(options.lowest_command, model.lowest_behavior).cwiseMin(0)),
      highest_(chosen_limit(options.highest_command, model.highest_behavior).cwiseMax(0)),
      range_(highest_.cwiseMax(-lowest_)),
      largest_change_(Eigen::VectorXd::Constant(range_.size(), INFINITY)) {
  least_ = floor_ = last_ = lowest_;
  most_ = ceiling_ = highest_;
  for (const double limit : {turning_radius_, max_curvature_}) {
    if (limit == 0 || (limit > 0 && std::isfinite(limit) && vehicle_.steers())) continue;
    throw std::invalid_argument(
        "a turning radius or curvature must be above 0, and needs the behaviors speed and yaw rate");
  }
  if (options.max_acceleration.size() == 0) return;
  if (options.max_acceleration.size() != range_.size() || !(options.max_acceleration.array() > 0).all()) {
    throw std::invalid_argument("the limit on acceleration needs one value above 0 for each behavior");
  }
  largest_change_ = options.max_acceleration / model.rate_hz;
}

Verdict Limits::refusal(const Eigen::VectorXd& expected) const {
  for (Eigen::Index axis = 0; axis < range_.size(); ++axis) {
    if (std::abs(expected[axis]) <= kNegligible || toward(axis, expected[axis]) > 0) continue;
    return {axis == kSpeed && expected[axis] < 0 ? Reason::kNoReverse : Reason::kCommandLimit, axis};
  }
  if (turning_radius_ == 0) return {};
  const double tightest = std::abs(expected[kSpeed]) / (kRefusedRadiusShare * turning_radius_);  // rad/s
  return std::abs(expected[kYawRate]) > tightest + kNegligible ? Verdict{Reason::kTurningRadius} : Verdict{};
}

void Limits::narrow(const Eigen::VectorXd& expected, const Eigen::Ref<const Eigen::VectorXd>& last) {
  last_ = last;
  double travel = 0;  // the largest shares of a range that are asked for
  double activity = 0;
  for (Eigen::Index axis = 0; axis < range_.size(); ++axis) {
    const bool allowed = toward(axis, expected[axis]) > 0;
    const double share = allowed ? std::min(1.0, std::abs(expected[axis]) / range_[axis]) : 0;
    activity = std::max(activity, share);
    if (vehicle_.travels(axis)) travel = std::max(travel, share);
  }
  for (Eigen::Index axis = 0; axis < range_.size(); ++axis) {
    // The speed never opposes what is expected. The other behaviors may, to hold a course, but only while it moves.
    const double room = range_[axis] * (vehicle_.travels(axis) || turning_radius_ > 0 ? travel : activity);
    least_[axis] = std::max(lowest_[axis], kMostBoost * (axis == kSpeed ? std::min(0.0, expected[axis]) : -room));
    most_[axis] = std::min(highest_[axis], kMostBoost * (axis == kSpeed ? std::max(0.0, expected[axis]) : room));
    floor_[axis] = asked_part(axis, last[axis] - largest_change_[axis]);
    ceiling_[axis] = asked_part(axis, last[axis] + largest_change_[axis]);
    // No limit on acceleration holds up a speed that is no longer asked for.
    const double kept = own_part(axis, last[axis], expected[axis]);
    floor_[axis] = std::min(floor_[axis], kept);
    ceiling_[axis] = std::max(ceiling_[axis], kept);
  }
  if (max_curvature_ > 0) cap(kYawRate, max_curvature_ * std::max(ceiling_[kSpeed], -floor_[kSpeed]));
}

double Limits::own_part(Eigen::Index axis, double command, double expected) const {
  if (vehicle_.travels(axis))
    command = std::clamp(command, kMostBoost * std::min(0.0, expected), kMostBoost * std::max(0.0, expected));
  return asked_part(axis, command);
}

void Limits::cap(Eigen::Index axis, double size) {
  floor_[axis] = std::clamp(floor_[axis], -size, size);
  ceiling_[axis] = std::clamp(ceiling_[axis], -size, size);
}

void Limits::pin(Eigen::Index axis, double command) {
  floor_[axis] = ceiling_[axis] = std::clamp(command, floor_[axis], ceiling_[axis]);
}

Verdict Limits::clamp(Eigen::VectorXd& command) const {
  Verdict verdict;
  for (Eigen::Index axis = 0; axis < command.size(); ++axis) {
    const double wanted = command[axis];
    command[axis] = std::clamp(wanted, floor_[axis], ceiling_[axis]) + 0.0;  // never −0
    if (const double lock = max_curvature_ * std::abs(command[kSpeed]);
        axis == kYawRate && max_curvature_ > 0 && std::abs(command[axis]) >= lock && command[axis] != 0) {
      command[axis] = std::clamp(command[axis], -lock, lock) + 0.0;
      verdict = {Reason::kCommandLimit, axis};
      continue;
    }
    if (command[axis] == wanted) continue;
    if (command[axis] != 0 && (command[axis] == lowest_[axis] || command[axis] == highest_[axis])) {
      verdict = {Reason::kCommandLimit, axis};
    } else if (!verdict && command[axis] != 0 &&
               std::abs(command[axis] - last_[axis]) > 0.999 * largest_change_[axis]) {
      verdict = {Reason::kAccelerationLimit, axis};
    }
  }
  return verdict;
}

}  // namespace terrain::control
