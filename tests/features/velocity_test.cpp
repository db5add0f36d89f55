#include "terrain/features/velocity.hpp"

#include <cmath>

#include "support/testing.hpp"
#include "terrain/base/random.hpp"

namespace terrain::features {
namespace {

constexpr Nanoseconds kStep = 100'000'000;

/// On a circle from the origin, having started with `heading`.
Pose on_arc(double speed, double yaw_rate, double seconds, double heading = 0) {
  const double yaw = heading + yaw_rate * seconds;
  const double radius = speed / yaw_rate;
  return {{radius * (std::sin(yaw) - std::sin(heading)), radius * (std::cos(heading) - std::cos(yaw)), 0},
          {0, 0, std::sin(yaw / 2), std::cos(yaw / 2)}};
}

double speed_of(const VelocityEstimator& estimator) {
  return estimator.velocity().value_or(BodyVelocity{.linear = {NAN}}).linear[0];
}

TEST(Velocity, IsExactOnArcsAtAnyHeadingAndUnevenSteps) {
  Random random(1);
  for (int trial = 0; trial < 30; ++trial) {
    const double speed = random.uniform(-5, 5);
    const double yaw_rate = random.uniform(-2, 2);
    const double heading = random.uniform(-4, 4);
    VelocityEstimator estimator({.updates = 1 + trial % 3});
    Nanoseconds time = 0;
    for (int update = 0; update < 20; ++update, time += kStep / 2 + random.index(kStep)) {
      Pose pose = on_arc(speed, yaw_rate, to_seconds(time), heading);
      for (double& part : pose.orientation) part *= update % 2 == 0 ? 1 : -1;
      ASSERT_EQ(estimator.add(time, pose), PoseUpdate::kAccepted);
      ASSERT_EQ(estimator.velocity().has_value(), update > trial % 3);
    }
    const BodyVelocity velocity = estimator.velocity().value_or(BodyVelocity());
    EXPECT_NEAR(velocity.behavior()[0], speed, 1e-9);
    EXPECT_NEAR(velocity.behavior()[1], yaw_rate, 1e-9);
    EXPECT_NEAR(velocity.linear[1], 0, 1e-9);
  }
}

TEST(Velocity, LooksBackOverItsUpdates) {
  VelocityEstimator estimator;
  for (int update = 0; update <= 5; ++update) estimator.add(update * kStep, {{0.01 * update * update}});
  EXPECT_NEAR(speed_of(estimator), (0.25 - 0.09) / 0.2, 1e-12);
}

TEST(Velocity, ARepeatedPoseIsStandingStillUnlessTheLogRepeats) {
  VelocityEstimator plain({.updates = 1});
  VelocityEstimator repeating({.updates = 1, .repeat_timeout = 0.45});
  for (int row = 0; row <= 5; ++row) {
    const int updates = row / 2;
    for (VelocityEstimator* estimator : {&plain, &repeating}) estimator->add(row * kStep, {{0.2 * updates}});
  }
  EXPECT_EQ(speed_of(plain), 0);
  EXPECT_NEAR(speed_of(repeating), 1, 1e-12);
  EXPECT_EQ(repeating.add(9 * kStep, {{0.4}}), PoseUpdate::kAccepted);
  EXPECT_EQ(speed_of(repeating), 0);
}

TEST(Velocity, NoFalseSpeedComesOfJumpsSpikesOrGaps) {
  VelocityEstimator estimator;
  std::map<int, PoseUpdate> unusual;
  for (int update = 0; update < 70; update += update == 40 ? 15 : 1) {
    const double error = (update >= 10 ? 2 : 0) + (update == 20 ? 0.8 : 0);
    Pose pose{{0.1 * update + error}};
    if (update == 30) pose.orientation = {};
    if (const auto kind = estimator.add(update * kStep, pose); kind != PoseUpdate::kAccepted) unusual[update] = kind;
    if (estimator.velocity()) {
      EXPECT_NEAR(speed_of(estimator), 1, 1e-9) << update;
    }
  }
  using enum PoseUpdate;
  EXPECT_EQ(unusual, (std::map<int, PoseUpdate>{{10, kJump}, {20, kJump}, {21, kJump}, {30, kImpossible}, {55, kGap}}));
  EXPECT_EQ(estimator.add(60 * kStep, {}), kIgnored);
}

}  // namespace
}  // namespace terrain::features
