#include "guard/governor.hpp"

#include <algorithm>
#include <cmath>

namespace terrain::control {
namespace {

/// A bias counts up to this share of a limit. Beyond, no slowing would help, and the robot would only stand.
constexpr double kMostBiasShare = 0.8;
/// The robot does not brake for a turn that it can take up within this time, s.
constexpr double kGraceSeconds = 0.2;
constexpr double kWhole = 0.999;  // a share that is worth no word

/// The part of `value` that lies in the direction of `wanted`.
double along(double value, double wanted) {
  return wanted < 0 ? -value : value;
}

}  // namespace

Governor::Governor(const Model& model)
    : grace_steps_(std::max(1.0, kGraceSeconds * model.rate_hz)),
      wanted_(Eigen::VectorXd::Zero(model.behaviors())),
      last_(wanted_),
      gains_(wanted_) {}

Governor::Share Governor::within_limits(std::span<const SteadyState> law, const Limits& limits) {
  Share share;
  for (Eigen::Index axis = 0; axis < wanted_.size(); ++axis) {
    const double limit = law[axis].room * limits.toward(axis, wanted_[axis]);
    if (limit == 0) wanted_[axis] = 0;  // it is negligible, or it would have been refused
    const double room = limit - std::min(along(law[axis].bias, wanted_[axis]), kMostBiasShare * limit);
    if (share.value * std::abs(wanted_[axis]) > std::max(room, 0.0)) {
      share = {room / std::abs(wanted_[axis]), {Reason::kCommandLimit, axis}};
    }
  }
  return share;
}

/// The share of `wanted_` that every behavior can reach in this step. It is above 1 while the speed is still falling
/// to it.
Governor::Share Governor::within_acceleration(const Limits& limits) const {
  const auto reachable = [&](Eigen::Index axis, double steps) {
    const double size = along(last_[axis], wanted_[axis]) + steps * limits.largest_change()[axis];
    return std::max(0.0, size) / std::abs(wanted_[axis]);
  };
  const bool crabs = wanted_.size() > kSideways && limits.vehicle().travels(kSideways) &&
                     std::abs(wanted_[kSideways]) > std::abs(wanted_[kSpeed]);
  const Eigen::Index lead = crabs ? kSideways : kSpeed;
  const bool travels = wanted_[lead] != 0;
  const double present = travels ? reachable(lead, 0) : 0;
  Share share;
  if (travels && reachable(lead, -1) > 1) share = {reachable(lead, -1), {Reason::kAccelerationLimit, lead}};
  for (Eigen::Index axis = 0; axis < wanted_.size(); ++axis) {
    if (wanted_[axis] == 0 || reachable(axis, 1) >= 1) continue;
    const double held = limits.vehicle().travels(axis) ? 0 : std::min(present, reachable(axis, grace_steps_));
    const double most = std::max(reachable(axis, 1), held);
    if (most < share.value) share = {most, {Reason::kAccelerationLimit, axis}};
  }
  return share;
}

Verdict Governor::shape(Reference& reference, std::span<const SteadyState> law, const Limits& limits) {
  for (Eigen::Index axis = 0; axis < wanted_.size(); ++axis) {
    wanted_[axis] = reference.now[axis] / law[axis].gain;
    if (gains_[axis] > 0) last_[axis] *= gains_[axis] / law[axis].gain;  // it stays the same behavior
    gains_[axis] = law[axis].gain;
    last_[axis] = limits.own_part(axis, last_[axis], reference.now[axis]);
  }
  if (!wanted_.allFinite()) return {};  // the command will not be either, and so stops the robot
  const Share size = within_limits(law, limits);
  wanted_ *= size.value;
  const Share ramp = limits.largest_change().array().isInf().all() ? Share() : within_acceleration(limits);

  for (Eigen::Index axis = 0; axis < wanted_.size(); ++axis) {
    // A turn may linger to keep the curve while the speed falls, but never grows beyond what is asked.
    const double most = std::max(std::abs(wanted_[axis]), along(last_[axis], wanted_[axis]));
    const double change = limits.largest_change()[axis];
    last_[axis] =
        std::clamp(std::clamp(ramp.value * wanted_[axis], -most, most), last_[axis] - change, last_[axis] + change);
    if (last_[axis] != reference.now[axis] / law[axis].gain) reference.now[axis] = last_[axis] * law[axis].gain;
  }
  reference.ahead.topRows(reference.frames) *= size.value * std::min(1.0, ramp.value);
  return size.value < kWhole ? size.verdict : ramp.verdict;
}

}  // namespace terrain::control
