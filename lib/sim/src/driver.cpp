#include "terrain/sim/driver.hpp"

#include <algorithm>

namespace terrain::sim {
namespace {

constexpr double kOffsetGain = 0.8;   // rad/s for each m off the line
constexpr double kHeadingGain = 1.3;  // rad/s for each rad
constexpr double kLookAhead = 1.1;    // m ahead of the robot's centre
constexpr double kLookBehind = 0.3;
constexpr double kSpeedEasing = 0.4;  // s

constexpr double kGentleCurvature = 0.2;  // 1/m: the driver steers ahead, and slows, only for what is tighter

/// 1/m beyond the gentle, a moment ahead.
double tightness(const Layout& layout, double x) {
  const double curvature = layout.line_curvature(x + 0.15);
  return curvature - std::clamp(curvature, -kGentleCurvature, kGentleCurvature);
}

/// rad/s.
double steering(const Layout& layout, double x, double speed, const LineFix& route) {
  return speed * tightness(layout, x) - kOffsetGain * route.offset - kHeadingGain * route.heading;
}

}  // namespace

double safe_speed(const Layout& layout, double x) {
  return std::min({layout.surface(x - kLookBehind).driver_speed, layout.surface(x + kLookAhead / 3).driver_speed,
                   layout.surface(x + kLookAhead).driver_speed}) /
         (1 + 0.5 * std::abs(tightness(layout, x)));
}

Driver::Driver(const Layout& layout, std::uint64_t seed)
    : layout_(&layout),
      random_(derive_seed(seed, "driver")),
      pace_(random_.uniform(0.95, 1.05)),
      reaction_frames_(5 + random_.index(4)) {}

Choice Driver::operator()(int frame, const RobotState& truth) {
  const double safe = safe_speed(*layout_, truth.position.x());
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
  const double turn = steering_slip_ + steering(*layout_, truth.position.x(), speed_, seen_.front());
  const Behavior stick(std::min(pace_ * speed_slip_ * speed_, husky::kTopSpeed),
                       std::clamp(turn, -husky::kTopYawRate, husky::kTopYawRate));
  return {stick, stick};
}

Trial run_driver_trial(const TrialSetup& setup) {
  HuskyPlant husky(setup);
  Driver driver(husky.layout(), setup.seed);
  return husky.run([&] { return driver(husky.frame(), husky.state()); }, "driver");
}

data::RowMatrix driver_wishes(const TrialSetup& setup, const data::Run& run) {
  const Layout layout(setup.track, setup.seed);
  data::RowMatrix wishes(run.pose.rows(), 2);
  for (Eigen::Index t = 0; t < wishes.rows(); ++t) {
    const Eigen::Vector2d position(&run.pose(t, 0));
    const LineFix route = layout.route(position, euler_angles(Eigen::Quaterniond(&run.pose(t, 3))).z());
    wishes(t, 0) = safe_speed(layout, position.x());
    wishes(t, 1) = steering(layout, position.x(), wishes(t, 0), route);
  }
  return wishes;
}

Trial run_throttle_trial(const TrialSetup& setup, double speed) {
  HuskyPlant husky(setup);
  Driver driver(husky.layout(), setup.seed);
  const auto pilot = [&] {
    const Behavior stick(speed, driver(husky.frame(), husky.state()).command[1]);
    return Choice{stick, stick};
  };
  return husky.run(pilot, "throttle");
}

}  // namespace terrain::sim
