#include <cmath>
#include <numbers>

#include "rig.hpp"

namespace terrain::live {
namespace {

TEST(Correcting, MakesTheRobotDoWhatTheInputAsks) {
  Rig rig(correcting());
  const Tick& tick = rig.run(6);
  EXPECT_EQ(tick.state, State::kDriving);
  EXPECT_EQ(tick.expected, rig.request);
  EXPECT_NEAR(rig.actual[0], 0.5, 0.005);
  EXPECT_NEAR(rig.actual[1], 0.2, 0.005);
}

TEST(Correcting, KeepsToTheLimitsOfSpeedAndAcceleration) {
  PilotOptions options = correcting();
  options.max_speed = 0.3;
  options.max_yaw_rate = 0.1;
  options.max_acceleration = 0.2;
  options.max_yaw_acceleration = 0.3;
  Rig rig(options);
  EXPECT_THAT(rig.run(5).command, testing::Pointwise(testing::DoubleNear(1e-3), Behavior{0.25, 0.1}));
  EXPECT_EQ(rig.ticks.back().text, "the command is at its limit (yaw rate)");
  rig.request = {0.1, 0.04};
  EXPECT_THAT(rig.run(6).command, testing::Pointwise(testing::DoubleNear(1e-3), Behavior{0.125, 0.05}));
  for (std::size_t index = 1; index < rig.ticks.size(); ++index) {
    ASSERT_LE(std::abs(rig.ticks[index].command[0] - rig.ticks[index - 1].command[0]), 0.2 / 30 + 1e-9);
    ASSERT_LE(std::abs(rig.ticks[index].command[1] - rig.ticks[index - 1].command[1]), 0.3 / 30 + 1e-9);
  }
  rig.request = {-1, -0.1};
  EXPECT_EQ(rig.run(0).command[0], 0);
  EXPECT_THAT(rig.run(6).command, testing::Pointwise(testing::DoubleNear(1e-3), Behavior{-0.3, -0.03}));
  EXPECT_EQ(rig.ticks.back().text, "the command is at its limit (speed in reverse)");
}

TEST(Correcting, AnInputOfZeroIsObeyedAtOnce) {
  Rig rig(correcting());
  rig.run(3);
  rig.request = {};
  for (int frame = 0; frame < 90; ++frame) ASSERT_EQ(rig.run(0).command, Behavior{});
  EXPECT_TRUE(rig.ticks.back().publish);
}

TEST(Correcting, InTheShadowComputesButNeverPublishes) {
  PilotOptions options = correcting();
  options.shadow = true;
  Rig rig(options);
  rig.joystick = rig.request;
  const Tick tick = rig.run(20);
  EXPECT_EQ(tick.state, State::kDriving);
  EXPECT_GE(tick.command[0], 0.5);
  EXPECT_LT(tick.command[0], 0.7);  // 0.625 would be right, and the limit is 2
  rig.pressed = true;
  rig.run(1);
  EXPECT_TRUE(std::ranges::none_of(rig.ticks, &Tick::publish));
}

TEST(Correcting, WorksFromGnssFixesAndAGyro) {
  control::Model model = rig_model();
  model.robot = R"({"actual": {"topic": "/fix", "orientation": "course", "from": "pose", "origin": [0, 10]},
                    "gyro": "/gyro", "expected": "/base/cmd_vel"})";
  Rig rig(correcting(), model);
  rig.request = {-0.5, 0.2};
  for (int frame = 0; frame < 600; ++frame) {
    const Nanoseconds stamp = rig.now();
    rig.send(
        "/gyro",
        MessageBuilder("sensor_msgs/msg/Imu").set_header(stamp, "base_link").set("angular_velocity.z", rig.actual[1]));
    MessageBuilder fix("sensor_msgs/msg/NavSatFix");  // at the equator
    rig.send("/fix", fix.set_header(stamp, "base_link")
                         .set("longitude", 10 + rig.pose.x / 111'319.5)
                         .set("latitude", rig.pose.y / 110'574.3));
    rig.run(0);
  }
  EXPECT_NEAR(rig.actual[0], -0.5, 0.02) << rig.ticks.back().text;
  EXPECT_NEAR(rig.actual[1], 0.2, 0.01);
}

TEST(Following, TakesItsPosesFromTf) {
  control::Model model = rig_model();
  model.robot = R"({"actual": {"topic": "/robot/tf", "parent": "odom"}, "base_frame": "base_link"})";
  PilotOptions options = following();
  options.speed = 0.5;
  Rig rig(options, model);
  rig.pose.y = 0.3;
  for (int frame = 0; frame < 400; ++frame) {
    rig.send_link("/robot/tf", "odom", "base_link", rig.pose, rig.now());
    rig.run(0);
  }
  EXPECT_EQ(rig.ticks.back().text, "the goal is reached");
  EXPECT_LT(std::hypot(rig.pose.x - 4, rig.pose.y), 0.1);
  EXPECT_EQ(rig.health("malformed messages"), "0");
}

TEST(Following, GoesAtTheModelsSpeedOrAtAFixedOne) {
  Rig by_model(following());
  EXPECT_NEAR(by_model.run(3).expected[0], 0.6, 1e-6);
  PilotOptions options = following();
  options.speed = 0.25;
  Rig fixed(options);
  fixed.silent = {"/grip"};
  EXPECT_NEAR(fixed.run(3).expected[0], 0.25, 1e-6);
}

TEST(Following, MayStartTheRouteWhereTheRobotStands) {
  PilotOptions options = following();
  options.align_start = true;
  Rig rig(options);
  rig.pose = {30, -20, 2.5};
  EXPECT_EQ(rig.run(15).reason, "goal");
  EXPECT_LT(std::hypot(rig.pose.x - 30 - 4 * std::cos(2.5), rig.pose.y + 20 - 4 * std::sin(2.5)), 0.1);
}

TEST(Following, TakesAPathInAnotherFrameThroughTf) {
  Rig rig(on_a_path());
  EXPECT_EQ(rig.run(1).text, "waiting for /plan");
  rig.send_path({{10, 20}, {10, 23}}, "map");
  EXPECT_EQ(rig.run(1).reason, "no-transform");
  rig.send_link("/tf_static", "map", "odom", {10, 20, std::numbers::pi / 2}, 0);
  EXPECT_EQ(rig.run(12).reason, "goal");
  EXPECT_NEAR(rig.pose.x, 3, 0.1);
  EXPECT_NEAR(rig.pose.y, 0, 0.02);
}

TEST(Following, ANewPathTakesOverWithoutAHaltAndAnEmptyOneStops) {
  Rig rig(on_a_path());
  rig.send_path({{0, 0}, {9, 0}}, "odom");
  rig.run(3);
  rig.send_path({{rig.pose.x, 0}, {9, 0.1}}, "odom");
  EXPECT_GT(rig.run(0).command[0], 0.6);
  rig.send_path({{0, 0}, {NAN, 0}}, "odom");
  EXPECT_EQ(rig.run(0).state, State::kDriving);
  EXPECT_EQ(rig.health("malformed messages"), "1");
  rig.send_path({}, "odom");
  const Tick& tick = rig.run(0);
  EXPECT_EQ(tick.reason, "no-route");
  EXPECT_TRUE(tick.publish);
  EXPECT_EQ(tick.command, Behavior{});
}

TEST(Multiplexer, NothingWindsUpWhileAnotherHasTheRobot) {
  const auto fastest_after = [](const std::string& base_topic) {
    PilotOptions options = correcting();
    options.base_topic = base_topic;
    Rig rig(options);
    rig.run(5);
    rig.joystick = {0.2, 0.1};
    const Tick held = rig.run(30);
    EXPECT_TRUE(held.publish);
    EXPECT_EQ(held.state, base_topic.empty() ? State::kOverridden : State::kDriving);
    EXPECT_EQ(held.reason, base_topic.empty() ? "overridden" : "no-response");
    rig.joystick.reset();
    double fastest = 0;
    for (int frame = 0; frame < 150; ++frame) fastest = std::max(fastest, kPlantGain * rig.run(0).command[0]);
    EXPECT_EQ(rig.ticks.back().state, State::kDriving);
    return fastest;
  };
  EXPECT_NEAR(fastest_after(""), 0.5, 0.06);
  EXPECT_NEAR(fastest_after("none"), 0.5, 0.06);
}

TEST(Multiplexer, ALockedOneIsKnownByItsSilence) {
  Rig rig(correcting());
  rig.run(2);
  rig.silent = {"/base/cmd_vel"};
  EXPECT_EQ(rig.run(1).state, State::kOverridden);
  rig.silent.clear();
  EXPECT_EQ(rig.run(0.1).state, State::kDriving);
}

TEST(Multiplexer, ATopicThatWasNeverHeardProvesNothing) {
  Rig rig(correcting());
  rig.silent = {"/base/cmd_vel"};
  EXPECT_EQ(rig.run(6).state, State::kDriving);
  EXPECT_NEAR(rig.actual[0], 0.5, 0.005);
}

}  // namespace
}  // namespace terrain::live
