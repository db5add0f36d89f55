// The loop of a robot, from stamped data to the command, under random faults of stamps and clocks.

#include "support/models.hpp"
#include "support/testing.hpp"
#include "terrain/features/frame_builder.hpp"
#include "terrain/features/velocity.hpp"

namespace terrain::features {
namespace {

constexpr Nanoseconds kFramePeriod = 33'333'333;

/// From a millisecond to a day, of either sign.
Nanoseconds random_step(Random& random) {
  return std::llround((random.index(2) == 0 ? 1e6 : -1e6) * std::pow(10, random.uniform(0, 8)));
}

TEST(ClockFaults, ADeadSensorStopsTheRobotInTimeAndALiveOneDrivesItAgain) {
  const control::Model model = test::obedient_model(control::Method::kTral);
  for (int seed = 0; seed < 150; ++seed) {
    Random random(seed);
    control::Controller controller(model);
    FrameBuilder builder(model, controller.inputs());
    const auto every = static_cast<int>(1 + random.index(8));
    const bool clock_stands = random.index(4) == 0;  // while the sensor is dead
    Nanoseconds now = 1'700'000'000'000'000'000;
    int last_message = 0;
    for (int frame = 0; frame < 240; ++frame) {
      const bool dead = frame >= 90 && frame < 150;
      if (!dead || !clock_stands) now += kFramePeriod;
      if (frame < 150 && random.uniform() < 0.03) now += random_step(random);
      if (!dead && frame % every == 0) {
        const Nanoseconds error = frame < 90 && random.uniform() < 0.15 ? random_step(random) : 0;
        builder.add_values("a", now + error, std::array{0.5 + 0.01 * random.normal(), 0.0});
        last_message = frame;
      }
      const control::Decision& decision = controller.step(builder.frame(now), {});
      if (frame - last_message > 18) {  // 0.6 s
        ASSERT_EQ(decision.command[0], 0) << seed << " " << frame;
        ASSERT_EQ(decision.reason, control::Reason::kMissingFeatures);
      }
      if (frame > 170) {
        ASSERT_GT(decision.command[0], 0.4) << seed << " " << frame;
      }
    }
  }
}

TEST(ClockFaults, TheVelocityComesBackAfterAnyWrongStamp) {
  for (int seed = 0; seed < 100; ++seed) {
    Random random(seed);
    VelocityEstimator estimator;
    const Nanoseconds step = random_step(random);
    const bool lasts = random.index(2) == 0;  // the clock steps, rather than one stamp being wrong
    Nanoseconds time = 0;
    for (int update = 0; update < 40; ++update) {
      time = update * 100'000'000LL + (update == 20 || (lasts && update > 20) ? step : 0);
      estimator.add(time, {{0.05 * update}});
    }
    const BodyVelocity velocity = estimator.velocity().value_or(BodyVelocity());
    EXPECT_EQ(velocity.time, time) << seed;
    EXPECT_NEAR(velocity.linear[0], 0.5, 1e-9) << seed;
  }
}

}  // namespace
}  // namespace terrain::features
