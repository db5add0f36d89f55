#include "guard/limits.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace terrain::control {
namespace {

constexpr double kMostBoost =
    8;  // command over expected behavior: above 1 / kLeastGain, so that it cuts only near zero

const Eigen::VectorXd& chosen_limit(const Eigen::VectorXd& given, const Eigen::VectorXd& trained) {
  if (given.size() == 0) return trained;
  if (given.size() != trained.size() || !given.allFinite()) {
    throw std::invalid_argument("a command limit needs one finite value for each behavior");
  }
  return given;
}

}  // namespace

Limits::Limits(const Model& model, const ControllerOptions& options)
    : lowest_(chosen_limit(options.lowest_command, model.lowest_behavior).cwiseMin(0)),
      highest_(chosen_limit(options.highest_command, model.highest_behavior).cwiseMax(0)),
      range_(highest_.cwiseMax(-lowest_)),
      largest_change_(Eigen::VectorXd::Constant(range_.size(), INFINITY)),
      floor_(lowest_),
      ceiling_(highest_),
      last_(lowest_) {
  if (options.max_acceleration.size() == 0) return;
  if (options.max_acceleration.size() != range_.size() || !(options.max_acceleration.array() > 0).all()) {
    throw std::invalid_argument("the limit on acceleration needs one value above 0 for each behavior");
  }
  largest_change_ = options.max_acceleration / model.rate_hz;
}

void Limits::narrow(const Eigen::VectorXd& expected, const Eigen::Ref<const Eigen::VectorXd>& last) {
  last_ = last;
  // The speed never opposes what is expected. The other behaviors may, to hold a course, but only while it moves.
  const double activity = (range_.array() > 0).select(expected.array().abs() / range_.array(), 0).maxCoeff();
  for (Eigen::Index axis = 0; axis < range_.size(); ++axis) {
    const double least = axis == 0 ? std::min(0.0, expected[0]) : -activity * range_[axis];
    const double most = axis == 0 ? std::max(0.0, expected[0]) : activity * range_[axis];
    const auto reachable = [&](double command) {
      const double near = std::clamp(command, last[axis] - largest_change_[axis], last[axis] + largest_change_[axis]);
      return activity == 0 ? 0 : std::clamp(near, lowest_[axis], highest_[axis]);
    };
    floor_[axis] = reachable(kMostBoost * least);
    ceiling_[axis] = reachable(kMostBoost * most);
  }
}

Reason Limits::clamp(Eigen::VectorXd& command) const {
  Reason reason = Reason::kNone;
  for (Eigen::Index axis = 0; axis < command.size(); ++axis) {
    const double wanted = command[axis];
    command[axis] = std::clamp(wanted, floor_[axis], ceiling_[axis]);
    if (command[axis] == wanted) continue;
    if (command[axis] != 0 && (command[axis] == lowest_[axis] || command[axis] == highest_[axis])) {
      reason = Reason::kCommandLimit;
    } else if (reason == Reason::kNone && std::abs(command[axis] - last_[axis]) > 0.999 * largest_change_[axis]) {
      reason = Reason::kAccelerationLimit;
    }
  }
  return reason;
}

}  // namespace terrain::control
