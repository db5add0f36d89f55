#include "reference/route_guide.hpp"

#include <algorithm>
#include <cmath>

#include "terrain/control/vehicle.hpp"

namespace terrain::control {

RouteGuide::RouteGuide(const Model& model, const Policy& policy) {
  const auto route = std::ranges::find(model.policy.modalities, "route", &ModalityWeights::name);
  if (route == model.policy.modalities.end() || route->mean.size() != std::ssize(fix_)) return;
  fix_input_ = std::ranges::find(policy.inputs(), "route", &InputBlock::name)->offset;
  completed_.resize(policy.features().frame().size());
  policy_steers_ = model.steering == Steering::kLearned && !route->weights.isZero(0);
}

void RouteGuide::follow(Route route, const FollowerOptions& options, std::optional<double> speed, double present) {
  follower_ = RouteFollower(std::move(route), options);
  follower_->set_speed(present);
  fixed_speed_ = speed;
}

std::span<const float> RouteGuide::complete(std::span<const float> frame) {
  if (fix_input_ < 0 || std::isfinite(frame[fix_input_])) return frame;
  std::ranges::copy(frame, completed_.begin());
  std::ranges::copy(fix_, completed_.begin() + fix_input_);
  return completed_;
}

const Guidance& RouteGuide::give(const PlanarPose& pose, double age, const Policy& policy, Reference& reference) {
  const double speed = policy.speed_share() * fixed_speed_.value_or(policy.route_speed());
  const Guidance& guidance = follower_->step(pose, age, speed);
  fix_ = {static_cast<float>(guidance.fix.offset), static_cast<float>(guidance.heading)};
  reference.now.setZero();
  reference.now.head(guidance.expected.size()) = guidance.expected;
  if (policy_steers_ && guidance.expected[kSpeed] > 0) {
    reference.now[kYawRate] = policy.speed_share() * policy.behavior().output()[kYawRate];
  }
  reference.frames = policy_steers_ ? 0 : std::min(reference.ahead.rows(), guidance.ahead.rows());
  reference.ahead.setZero();
  reference.ahead.topLeftCorner(reference.frames, guidance.ahead.cols()) = guidance.ahead.topRows(reference.frames);
  return guidance;
}

void RouteGuide::halt() {
  if (follower_) follower_->set_speed(0);
}

void RouteGuide::reset() {
  if (follower_) follower_->reset();
  fix_ = {};
}

}  // namespace terrain::control
