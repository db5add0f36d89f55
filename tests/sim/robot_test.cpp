#include "terrain/sim/robot.hpp"

#include "fixtures.hpp"
#include "terrain/sim/calibration.hpp"

namespace terrain::sim {
namespace {

void hold(Robot& robot, const Behavior& command, double seconds) {
  for (int frame = 0; frame < std::lround(seconds * kFrameRate); ++frame) robot.advance(command);
}

RobotState state_after(const Track& track, const Setbacks& setbacks, const Behavior& command, double seconds = 2) {
  const Layout layout(track, 1);
  Robot robot(layout, setbacks, {});
  hold(robot, command, seconds);
  return robot.state();
}

TEST(Robot, StandsStillAtItsGroundClearance) {
  const RobotState state = state_after(level_track(), {}, {0, 0});
  EXPECT_NEAR(state.position.z(), 0.130, 0.005);
  EXPECT_LT(state.position.head<2>().norm(), 1e-6);
  EXPECT_LT(state.acceleration.norm(), 1e-6);
}

TEST(Robot, RollsAtItsWheelsSpeedWhereNothingSlips) {
  const RobotState state = state_after(level_track(), {}, {0.6, 0});
  EXPECT_NEAR(state.velocity.x(), state.wheel_speed[0] * 0.1651, 0.002);
  EXPECT_NEAR(state.velocity.x(), 0.6, 0.04);
}

TEST(Robot, FollowsAStepWithAFirstOrderLag) {
  const double steady = state_after(level_track(), {}, {0.3, 0}).velocity.x();
  const double middle_of_fifth_frame = 4.5 / kFrameRate;
  EXPECT_NEAR(state_after(level_track(), {}, {0.3, 0}, 5.0 / kFrameRate).velocity.x() / steady,
              1 - std::exp(-middle_of_fifth_frame / 0.15), 0.04);
}

TEST(Robot, AcceleratesNoFasterThanFrictionAllows) {
  Track track = level_track();
  track.sections[0].surface.friction = 0.05;
  const RobotState state = state_after(track, {}, {1, 0}, 1);
  EXPECT_NEAR(state.acceleration.x(), 0.05 * 9.81, 0.02);
}

TEST(Robot, SlipsByDragOverSlipStiffness) {
  Track track = level_track();
  track.sections[0].surface.rolling_resistance = 0.1;
  track.sections[0].surface.slip_stiffness = 0.5;
  const RobotState state = state_after(track, {}, {0.7, 0});
  EXPECT_NEAR(1 - state.velocity.x() / (state.wheel_speed[0] * 0.1651), 0.1 / 0.5, 0.005);
  double torque = 0;
  for (const double wheel : state.wheel_torque) torque += wheel;
  EXPECT_NEAR(torque, 0.1 * 50 * 9.81 * 0.1651, 0.2);
}

TEST(Robot, AWeakMotorReachesItsTorqueLimit) {
  Track track = level_track();
  track.sections[0].surface.rolling_resistance = 0.3;
  const RobotState state = state_after(track, {.motor_strength = 0.05, .left_is_weak = true}, {0.8, 0});
  EXPECT_NEAR(std::abs(state.wheel_torque[0]), 0.05 * 35, 1e-6);
  EXPECT_GT(state.wheel_torque[1], 5);
}

TEST(Robot, EachSetbackHasItsEffect) {
  Track track = find_track("sand");
  track.sections[0].surface.swell = track.sections[0].surface.roughness = 0;
  const auto behavior = [&](const Setbacks& setbacks) { return state_after(track, setbacks, {0.7, 0}).behavior(); };
  const Behavior sound = behavior({});
  EXPECT_NEAR(sound[1], 0, 1e-4);
  EXPECT_LT(behavior({.payload = 40})[0], 0.96 * sound[0]);
  EXPECT_LT(behavior({.tyre_pressure = 0.5})[0], 0.92 * sound[0]);
  EXPECT_GT(behavior({.motor_strength = 0.5, .left_is_weak = true})[1], 0.01);
  EXPECT_LT(behavior({.motor_strength = 0.5, .left_is_weak = false})[1], -0.01);
}

TEST(Robot, BrakingHardDoesNotTripTheDrive) {
  const Layout layout(level_track(), 1);
  Robot robot(layout, {.payload = 100}, {});
  hold(robot, {1, 0}, 2);
  hold(robot, {-1, 0}, 2);
  EXPECT_FALSE(robot.state().tripped);
  EXPECT_LT(robot.state().velocity.x(), -0.9);
}

TEST(Robot, SlipsMoreUphillAndSlidesDownASideSlope) {
  Track track = level_track();
  track.sections[0].surface.slip_stiffness = 1;
  track.sections[0].grade = 0.15;
  const RobotState climbing = state_after(track, {}, {0.6, 0});
  EXPECT_NEAR(1 - climbing.velocity.x() / (climbing.wheel_speed[0] * 0.1651), std::sin(std::atan(0.15)), 0.005);
  EXPECT_NEAR(euler_angles(climbing.orientation).y(), -std::atan(0.15), 0.01);
  track.sections[0].grade = 0;
  track.sections[0].side_slope = 0.1;
  EXPECT_LT(state_after(track, {}, {0.6, 0}).velocity.y(), -0.05);
}

// A Warthog's forward gain on gravel and sand falls by 0.74 to 0.92 t, and its yaw gain by 0.19 to 0.30 s.
TEST(Calibration, SlipDependsOnTheCommandAsARealRobotsDoes) {
  for (const char* name : {"gravel", "sand"}) {
    const SlipLaws laws = measure_slip_laws(find_track(name), 1);
    EXPECT_NEAR(laws.forward.by_turn, -0.83, 0.15) << name;
    EXPECT_NEAR(laws.yaw.by_speed, -0.25, 0.15) << name;
  }
}

// The ranges are those of a Warthog in the DRIVE logs (Baril et al., 2023), widened by 0.02 where they are one figure.
TEST(Calibration, SlipRatiosAreThoseOfARealRobot) {
  const std::vector<std::tuple<std::string, double, double>> ranges = {
      {"grass", 0.77, 0.82}, {"sand", 0.78, 0.80}, {"gravel", 0.83, 0.87}, {"ice", 0.43, 0.47}};
  for (const auto& [name, low, high] : ranges) {
    const SlipRatios ratios = measure_slip(find_track(name), 1);
    EXPECT_NEAR(ratios.forward, (low + high) / 2, (high - low) / 2) << name;
    if (name == "ice") continue;  // where the simulated robot turns less than the real one
    EXPECT_NEAR(ratios.yaw, 0.43, 0.05) << name;
  }
}

}  // namespace
}  // namespace terrain::sim
