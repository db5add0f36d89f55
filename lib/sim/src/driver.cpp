#include "terrain/sim/driver.hpp"

#include <algorithm>

namespace terrain::sim {
namespace {

constexpr double kOffsetGain = 0.8;   // rad/s for each m off the line
constexpr double kHeadingGain = 1.3;  // rad/s for each rad
constexpr double kLookAhead = 1.1;    // m ahead of the robot's centre
constexpr double kLookBehind = 0.3;
constexpr double kSpeedEasing = 0.4;  // s

}  // namespace

Driver::Driver(const Layout& layout, std::uint64_t seed)
    : layout_(&layout),
      random_(derive_seed(seed, "driver")),
      pace_(random_.uniform(0.95, 1.05)),
      reaction_frames_(5 + random_.index(4)) {}

double Driver::safe_speed(double x) const {
  return std::min({layout_->surface(x - kLookBehind).driver_speed, layout_->surface(x + kLookAhead / 3).driver_speed,
                   layout_->surface(x + kLookAhead).driver_speed});
}

Choice Driver::operator()(int frame, const RobotState& truth) {
  const double safe = safe_speed(truth.position.x());
  speed_ = frame == 0 ? safe : speed_ + (safe - speed_) / (kSpeedEasing * kFrameRate);
  seen_.push_back(layout_->route(truth.position.head<2>(), euler_angles(truth.orientation).z()));
  if (seen_.size() > reaction_frames_) seen_.pop_front();

  // A hand moves a stick in steps, and holds it in between.
  if (frame >= next_speed_move_) {
    speed_slip_ = random_.uniform(0.87, 1.13);
    next_speed_move_ = frame + static_cast<int>(random_.uniform(0.4, 1.4) * kFrameRate);
  }
  if (frame >= next_steering_move_) {
    steering_slip_ = random_.normal(0, 0.06);
    next_steering_move_ = frame + static_cast<int>(random_.uniform(0.2, 0.7) * kFrameRate);
  }
  const double steering = steering_slip_ - kOffsetGain * seen_.front().offset - kHeadingGain * seen_.front().heading;
  const Behavior stick(std::min(pace_ * speed_slip_ * speed_, husky::kTopSpeed),
                       std::clamp(steering, -husky::kTopYawRate, husky::kTopYawRate));
  return {stick, stick};
}

Trial run_driver_trial(const TrialSetup& setup) {
  const Layout layout(setup.track, setup.seed);
  return drive(setup, layout, Driver(layout, setup.seed), "driver");
}

Trial run_throttle_trial(const TrialSetup& setup, double speed) {
  const Layout layout(setup.track, setup.seed);
  Driver driver(layout, setup.seed);
  const auto pilot = [&](int frame, const RobotState& truth) {
    const Behavior stick(speed, driver(frame, truth).command[1]);
    return Choice{stick, stick};
  };
  return drive(setup, layout, pilot, "throttle");
}

}  // namespace terrain::sim
