#pragma once

#include <array>
#include <cmath>
#include <deque>

#include "terrain/base/random.hpp"
#include "terrain/control/controller.hpp"

namespace terrain::test {

/// A differential drive that slips and lags, with late and slightly noisy measurements, at 30 Hz.
struct TestRobot {
  struct Sample {
    control::PlanarPose pose;
    std::array<double, 2> behavior{};
  };

  Eigen::Vector2d gain = {0.8, 0.6};
  double lag = 0.15;     // s
  std::size_t late = 3;  // frames
  double noise = 1e-3;
  control::PlanarPose pose = {};
  Eigen::Vector2d behavior = Eigen::Vector2d::Zero();
  std::deque<Sample> past = {};
  Random random = Random(1);

  /// Valid until the next move.
  control::Measurement measurement() {
    if (past.empty()) past.assign(late + 1, {pose});
    const double age = static_cast<double>(late) / 30;
    return {past[late].behavior, age, past[late].pose, age};
  }

  void move(const Eigen::Vector2d& command) {
    behavior += (gain.cwiseProduct(command) - behavior) * (1 - std::exp(-1 / (30 * lag)));
    pose.yaw += behavior[1] / 30;
    pose.x += behavior[0] * std::cos(pose.yaw) / 30;
    pose.y += behavior[0] * std::sin(pose.yaw) / 30;
    const auto blurred = [&](double value) { return value + noise * random.normal(); };
    past.push_front(
        {{blurred(pose.x), blurred(pose.y), blurred(pose.yaw)}, {blurred(behavior[0]), blurred(behavior[1])}});
    past.resize(late + 1);
  }
};

}  // namespace terrain::test
