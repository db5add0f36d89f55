// The guard's five promises, as invariants over drawn curves, limits and faults, with the recommended method.

#include <cmath>

#include "rig.hpp"

namespace terrain::live {
namespace {

constexpr Nanoseconds kSecond = 1'000'000'000;

double either_sign(Random& random, double least, double most) {
  return (random.index(2) == 0 ? -1 : 1) * random.uniform(least, most);
}

/// A robot that is loaded, or on better ground than in its recordings.
Drive drawn_drive(Random& random) {
  Drive drive = kSlippery;
  for (double& gain : drive.gain) gain *= random.uniform(0.75, 1.15);
  return drive;
}

PilotOptions with_drawn_limits(PilotOptions options, Random& random) {
  options.max_speed = random.uniform(0.2, 1.2);
  options.max_yaw_rate = random.uniform(0.2, 1.2);
  options.max_acceleration = random.uniform(0.3, 2);
  options.max_yaw_acceleration = random.uniform(0.5, 8);
  return options;
}

class Promise : public testing::TestWithParam<int> {
 protected:
  Random random{static_cast<std::uint64_t>(GetParam())};
};

INSTANTIATE_TEST_SUITE_P(Seeds, Promise, testing::Range(0, 12));

TEST_P(Promise, TheSameCurveWhereverALimitBinds) {
  const PilotOptions options = with_drawn_limits(correcting(), random);
  Rig rig(options, plus_model(), drawn_drive(random));
  rig.request = {either_sign(random, 0.2, 1.2), either_sign(random, 0.15, 1.2)};
  const auto radius_error = [&](double seconds) {
    const double yaw = rig.pose.yaw;
    rig.travelled = {};
    rig.run(seconds);
    return (rig.travelled[0] - rig.travelled[1]) / (rig.pose.yaw - yaw) / (rig.request[0] / rig.request[1]) - 1;
  };
  EXPECT_LT(std::abs(radius_error(2)), 0.35) << "while it speeds up, and learns the gains";
  rig.run(3);
  EXPECT_LT(std::abs(radius_error(3)), 0.08);

  // It slows no more than it must, and says that it does.
  const Tick& tick = rig.ticks.back();
  const double used =
      std::max(std::abs(tick.command[0]) / *options.max_speed, std::abs(tick.command[1]) / *options.max_yaw_rate);
  if (rig.actual[0] / rig.request[0] < 0.9) {
    EXPECT_GT(used, 0.9);
    EXPECT_EQ(tick.reason, "command-limit");
  }
}

TEST_P(Promise, TheFollowerKeepsToItsRouteUnderAnyLimits) {
  PilotOptions options = with_drawn_limits(following(), random);
  const Poses plan = plan_of({{1, 0}, {1.5, either_sign(random, 40, 90)}, {1, 0}, {-1.5, either_sign(random, 0, 60)}});
  options.route = control::Route::driven(plan);
  Rig rig(options, plus_model(), drawn_drive(random));
  while (rig.run(0).state != State::kStopped) {
    ASSERT_LT(rig.frame, 30 * 90);
    ASSERT_LT(options.route->nearest({rig.pose.x, rig.pose.y}, 0, INFINITY).distance, 0.15) << rig.frame;
    ASSERT_LE(std::abs(rig.ticks.back().expected[0]), *options.max_speed);
  }
  EXPECT_EQ(rig.ticks.back().reason, "goal");
}

TEST_P(Promise, ARequestNotToTravelActsAtOnceWhateverItsTurning) {
  Rig rig(with_drawn_limits(correcting(), random), plus_model(), drawn_drive(random));
  for (const double trace : {0.0, 1e-3, -0.3}) {
    const double speed = either_sign(random, 0.3, 1);
    rig.request = {speed, random.uniform(-0.5, 0.5)};
    ASSERT_GT(rig.run(2.5).command[0] / speed, 0.1);
    rig.request = {trace * speed, either_sign(random, 0, 1) * std::pow(0.001, random.uniform())};
    for (int frame = 0; frame < 30; ++frame) ASSERT_LE(rig.run(0).command[0] / speed, 8 * std::max(0.0, trace) + 1e-12);
  }
}

TEST_P(Promise, NoCorrectionGrowsOnABehaviorThatDoesNotAnswer) {
  PilotOptions options = correcting();
  if (random.index(2) == 0) options.max_speed = options.max_yaw_rate = random.uniform(0.9, 4);
  Drive drive = drawn_drive(random);
  const int lost = GetParam() % 2;
  const int fault = GetParam() / 2 % 3;  // the localiser shows none of the motion, a fixed part of it, or its opposite
  if (fault == 0) drive.noise = random.uniform(0, 2e-3);  // up to 0.04 m/s
  Rig rig(options, plus_model(), drive);
  rig.request = {either_sign(random, 0.15, 0.45), either_sign(random, 0.15, 0.35)};
  rig.run(4);
  rig.localiser = [=, part = random.uniform(0.4, 0.7) * rig.request[lost]](Behavior motion) {
    motion[lost] = fault == 0 ? 0 : fault == 1 ? part : -motion[lost];
    return motion;
  };
  const double open_loop = std::abs(rig.request[lost]) / kSlippery.gain[lost];
  rig.run(3);
  for (int frame = 0; frame < 30 * 8; ++frame) {
    ASSERT_LT(std::abs(rig.run(0).command[lost]), 1.01 * open_loop) << frame;
    ASSERT_EQ(rig.ticks.back().reason, "no-response");
  }
  EXPECT_THAT(rig.ticks.back().text, HasSubstr(lost == 0 ? "(speed" : "(yaw rate"));
  EXPECT_THAT(rig.pilot.health().warnings, testing::Contains(rig.ticks.back().text));
  EXPECT_NEAR(rig.actual[1 - lost], rig.request[1 - lost], 0.04) << "the other behavior is still corrected";

  rig.localiser = [](const Behavior& motion) { return motion; };
  const double asked = std::exchange(rig.request[lost], 0);  // the true motion may be too near to what it showed
  rig.run(2);
  rig.request[lost] = asked;
  EXPECT_NE(rig.run(5).reason, "no-response");
  EXPECT_NEAR(rig.actual[lost], asked, 0.04);
}

TEST_P(Promise, ASoundRobotKeepsItsCorrectionThroughADeadBandAndNoise) {
  Drive drive = drawn_drive(random);
  drive.dead_band = {random.uniform(0, 0.15), random.uniform(0, 0.25)};
  drive.noise = random.uniform(0, 1e-3);
  PilotOptions options = correcting();
  if (GetParam() % 2 == 0) std::tie(options.max_speed, options.max_yaw_rate) = std::pair(0.3, 0.5);
  Rig rig(options, plus_model(), drive);
  for (int round = 0; round < 4; ++round) {
    rig.request = {either_sign(random, 0.05, 0.15), either_sign(random, 0.05, 0.2)};
    rig.run(4);
    const double yaw = rig.pose.yaw;
    rig.run(4);
    EXPECT_NEAR((rig.pose.yaw - yaw) / 4 / rig.request[1], 1, 0.3) << round;
  }
  EXPECT_EQ(std::ranges::count(rig.ticks, "no-response", &Tick::reason), 0);
}

TEST_P(Promise, ATurnIsNoMoreThanWasAskedWhileTheSpeedFalls) {
  PilotOptions options = correcting();
  options.max_acceleration = random.uniform(0.2, 0.5);
  Rig rig(options, plus_model(), drawn_drive(random));
  rig.request = {0.7, 0};
  rig.run(6);
  rig.request = {random.uniform(0.15, 0.3), either_sign(random, 0.2, 0.45)};
  rig.run(3);
  EXPECT_NEAR(rig.pose.yaw / 3 / rig.request[1], 0.97, 0.1);
}

TEST_P(Promise, OnARouteItStopsOnceEitherBehaviorIsLost) {
  PilotOptions options = following();
  options.route = control::Route::driven(plan_of({{20, either_sign(random, 300, 340)}}));
  options.speed = random.uniform(0.1, 0.6);
  if (GetParam() % 4 == 0) options.max_speed = 0.3;
  Drive drive = drawn_drive(random);
  drive.noise = random.uniform(0, 1e-3);
  Rig rig(options, plus_model(), drive);
  rig.run(4);
  rig.localiser = [lost = GetParam() % 2](Behavior motion) {
    motion.at(lost) = 0;
    return motion;
  };
  rig.run(6 + (GetParam() % 2) * 2.5 / *options.speed);  // 2.5 m of the turn have to be missed first
  for (int frame = 0; frame < 150; ++frame) ASSERT_EQ(rig.run(0).state, State::kStopped) << rig.ticks.back().text;
}

TEST_P(Promise, LateInputMovesNothingOnWhateverClock) {
  Rig rig(correcting(), plus_model(), drawn_drive(random));
  const Nanoseconds offset = std::array<Nanoseconds, 3>{0, -86'400 * kSecond, 37 * kSecond}.at(GetParam() % 3);
  double age = random.uniform(0, 0.3);
  rig.request_stamp = [&](Nanoseconds time) { return time + offset - std::llround(age * 1e9); };
  ASSERT_EQ(rig.run(2).reason, "none");
  const double stall = random.uniform(1, 20);
  rig.silent = {"/planner"};
  rig.run(stall);
  rig.silent.clear();
  age += stall;
  for (int frame = 0; frame < 60; ++frame) ASSERT_EQ(rig.run(0).command, Behavior{});
  age -= stall;
  EXPECT_EQ(rig.run(2).reason, "none");
}

TEST_P(Promise, ATransformAgesAgainstItsOwnPeriod) {
  const int period = std::array{1, 3, 10, 30}.at(GetParam() % 4);  // frames
  const Nanoseconds ahead = std::llround(random.uniform(-0.5, 1) * 1e9);
  Rig rig(on_a_path(), plus_model(), drawn_drive(random));
  bool alive = true;
  rig.each_frame = [&] {
    if (alive && rig.frame % period == 1 % period) rig.send_link("/tf", "map", "odom", {1, 0, 0}, rig.now() + ahead);
    rig.send_link("/tf", "odom", "base_link", rig.pose, rig.now());
  };
  rig.run(0);
  rig.send_path({{1, 0}, {30, 0}}, "map");
  rig.run(6);
  EXPECT_EQ(std::ranges::count(rig.ticks, State::kStopped, &Tick::state), 0);
  alive = false;
  EXPECT_EQ(rig.run(3.3).reason, "no-transform");
  alive = true;
  EXPECT_EQ(rig.run(2).state, State::kDriving);
}

TEST_P(Promise, NoStepOfTheClockForgetsProgressOrAGoal) {
  PilotOptions options = following();
  options.route = control::Route::driven(plan_of({{0.5, 0}, {2, 180}, {0.5, 0}, {2, 180}}));
  options.align_start = true;
  Rig rig(options, plus_model(), drawn_drive(random));
  const control::PlanarPose start = rig.pose = {random.normal(), random.normal(), random.normal()};
  for (int step = 0; step < 12; ++step) {
    rig.run(random.uniform(1.5, 3));
    rig.clock_error += std::llround(either_sign(random, 1, 2) * 0.05 * std::pow(1e5, random.uniform()) * 1e9);
  }
  EXPECT_EQ(rig.run(8).reason, "goal");
  EXPECT_NEAR(rig.travelled[0], 5, 0.3);
  EXPECT_LT(std::hypot(rig.pose.x - start.x, rig.pose.y - start.y), 0.2);
}

/// Whatever fails, and when: within the limits, no more than asked, and "all is well" only while it is.
TEST_P(Promise, AllIsWellOnlyWhileTheRobotDoesWhatIsAsked) {
  const PilotOptions options = with_drawn_limits(correcting(), random);
  Rig rig(options, plus_model(), drawn_drive(random));
  int well = 0;
  for (int round = 0; round < 8; ++round) {
    rig.request = {either_sign(random, 0.15, 0.9), either_sign(random, 0.15, 0.9)};
    const std::size_t fault = round == 0 ? 9 : random.index(9);
    if (round == 0) rig.request = {0.4 * *options.max_speed, 0.3 * *options.max_yaw_rate};
    rig.silent.clear();
    if (fault < 3) rig.silent = {std::array{"/odom", "/planner", "/stop"}.at(fault)};
    rig.localiser = [fault](const Behavior& motion) {
      return Behavior{fault == 3 ? 0 : motion[0], fault == 4 ? 0 : motion[1]};
    };
    rig.joystick = fault == 5 ? std::optional(Behavior{0, 0}) : std::nullopt;
    if (fault == 6) rig.clock_error += std::llround(random.uniform(-5, 5) * 1e9);

    Behavior mean{};
    for (int frame = 0; frame < 30 * 7; ++frame) {
      const Behavior before = rig.ticks.empty() ? Behavior{} : rig.ticks.back().command;
      const Tick& tick = rig.run(0);
      ASSERT_LE(std::abs(tick.command[0]), *options.max_speed);
      ASSERT_LE(std::abs(tick.command[1]), *options.max_yaw_rate);
      ASSERT_LE(std::abs(tick.command[0]), std::abs(before[0]) + options.max_acceleration / 30 + 1e-9);
      ASSERT_TRUE(fault == 1 || tick.command[0] * rig.request[0] >= 0);
      ASSERT_EQ(tick.reason == "none", tick.text == "all is well");
      for (const int axis : {0, 1}) mean[axis] += frame >= 30 * 6 ? rig.actual[axis] / 30 : 0;
    }
    const bool says_well = rig.ticks.back().reason == "none";
    ASSERT_FALSE(says_well && fault < 6) << "fault " << fault << " in round " << round;
    if (says_well) {
      ASSERT_THAT(mean, testing::Pointwise(testing::DoubleNear(0.03), rig.request)) << round;
      ++well;
    }
  }
  EXPECT_GT(well, 0);
}

// The same with a third behavior.

Rig omni_rig(const PilotOptions& options, Random& random, double most_drift = 0) {
  Drive drive = drawn_drive(random);
  drive.sideways_gain *= random.uniform(0.75, 1.15);
  drive.drift = either_sign(random, most_drift / 2, most_drift);
  return Rig(options, omni_model(), drive);
}

TEST_P(Promise, SidewaysTooTheCurveIsTheSameWhereverALimitBinds) {
  PilotOptions options = with_drawn_limits(correcting(), random);
  options.max_sideways_speed = random.uniform(0.15, 0.8);
  Rig rig = omni_rig(options, random);
  rig.request = {GetParam() % 3 == 0 ? 0 : either_sign(random, 0.2, 0.8), either_sign(random, 0.15, 0.8)};
  rig.sideways.request = either_sign(random, 0.2, 0.9);
  double last = 0;
  for (int frame = 0; frame < 30 * 7; ++frame) {
    const double sent = rig.run(0).command_sideways;
    ASSERT_LE(std::abs(sent), *options.max_sideways_speed);
    ASSERT_LE(std::abs(sent), std::abs(std::exchange(last, sent)) + options.max_acceleration / 30 + 1e-9);
  }
  Eigen::Vector3d mean = Eigen::Vector3d::Zero();
  for (int frame = 0; frame < 60; ++frame, rig.run(0))
    mean += Eigen::Vector3d(rig.actual[0], rig.actual[1], rig.sideways.actual) / 60;
  const Eigen::Vector3d asked(rig.request[0], rig.request[1], rig.sideways.request);
  EXPECT_LT((mean.normalized() - asked.normalized()).norm(), 0.05);
  EXPECT_EQ(rig.ticks.back().expected_sideways, asked[2]);
  if (mean.norm() < 0.9 * asked.norm()) {
    EXPECT_EQ(rig.ticks.back().reason, "command-limit");
  }
}

TEST_P(Promise, SidewaysTooTheCurveIsKeptWhileTheSpeedFalls) {
  PilotOptions options = correcting();
  options.max_acceleration = random.uniform(0.2, 0.4);
  Rig rig = omni_rig(options, random);
  rig.request = {0, either_sign(random, 0.3, 0.45)};
  rig.sideways.request = either_sign(random, 0.45, 0.55);
  rig.run(8);
  rig.request[1] /= 4;
  rig.sideways.request /= 4;
  rig.run(0.7);
  EXPECT_NEAR(rig.actual[1] / rig.sideways.actual / (rig.request[1] / rig.sideways.request), 1, 0.2);
}

TEST_P(Promise, ARequestNotToTravelAndEveryStopEndTheSidewaysCommandAtOnce) {
  Rig rig = omni_rig(with_drawn_limits(correcting(), random), random, 0.1);
  for (const int cause : {0, 1, 2}) {
    rig.request = {random.uniform(-0.3, 0.3), random.uniform(-0.3, 0.3)};
    rig.sideways.request = either_sign(random, 0.3, 0.6);
    ASSERT_GT(rig.run(3).command_sideways / rig.sideways.request, 0.1);
    if (cause == 0) rig.request[0] = rig.sideways.request = 0;
    rig.pressed = cause == 1;
    if (cause == 2) {
      rig.silent = {"/odom"};
      rig.run(0.6);
    }
    for (int frame = 0; frame < 30; ++frame) ASSERT_EQ(rig.run(0).command_sideways, 0) << cause;
    rig.pressed = false;
  }
}

TEST_P(Promise, ASidewaysSpeedEndsAtOnceThoughOtherTravelIsAskedFor) {
  PilotOptions options = correcting();
  options.max_acceleration = random.uniform(0.2, 0.5);
  Rig rig = omni_rig(options, random);
  const double side = either_sign(random, 1, 1);
  rig.request = {GetParam() % 3 * 0.2, 0};
  rig.sideways.request = 0.5 * side;
  rig.run(8);
  rig.request[0] = 0.4;
  rig.sideways.request = GetParam() % 2 * -0.3 * side;
  double slid = 0;
  for (int frame = 0; frame < 90; ++frame, rig.run(0)) slid += std::max(0.0, side * rig.sideways.actual) / 30;
  EXPECT_LT(slid, 0.15) << "m, of which 0.1 are the drive's delay";
}

TEST_P(Promise, AnImpossibleSidewaysRequestMovesNothing) {
  Rig rig = omni_rig(correcting(), random);
  rig.sideways.request = either_sign(random, 51, 1e6);
  for (int frame = 0; frame < 30; ++frame) ASSERT_EQ(command_of(rig.run(0)), Command{});
}

TEST_P(Promise, ASidewaysStepOvershootsLittleOnALateDrive) {
  Rig rig = omni_rig(correcting(), random);
  rig.drive.dead_frames = 5;
  rig.request = {0, 0};
  rig.sideways.request = 0.15;
  rig.run(6);
  rig.sideways.request = 0.4;
  for (int frame = 0; frame < 120; ++frame, rig.run(0)) ASSERT_LT(rig.sideways.actual, 1.25 * 0.4);
}

TEST_P(Promise, NoCorrectionGrowsOnASidewaysSpeedThatDoesNotAnswer) {
  Rig rig = omni_rig(correcting(), random);
  rig.request = {GetParam() % 2 * either_sign(random, 0.15, 0.45), either_sign(random, 0.15, 0.35)};
  rig.sideways.request = either_sign(random, 0.15, 0.35);
  ASSERT_EQ(rig.run(4).reason, "none");
  rig.sideways.localiser = [fault = GetParam() / 2 % 3,
                            part = random.uniform(0.4, 0.7) * rig.sideways.request](double motion) {
    return fault == 0 ? 0 : fault == 1 ? part : -motion;
  };
  rig.run(3);
  for (int frame = 0; frame < 30 * 8; ++frame) {
    ASSERT_LT(std::abs(rig.run(0).command_sideways), 1.01 * std::abs(rig.sideways.request) / kSidewaysGain) << frame;
    ASSERT_THAT(rig.ticks.back().text, HasSubstr("(sideways speed"));
  }
  EXPECT_THAT(rig.actual, testing::Pointwise(testing::DoubleNear(0.04), rig.request));
}

TEST_P(Promise, ADriftIsHeldAgainstAndNotTakenForAMissingAnswer) {
  PilotOptions options = following();
  options.route = control::Route::driven(plan_of({{6, 0}, {3, either_sign(random, 40, 90)}}));
  Rig rig = omni_rig(options, random, 0.3);
  rig.drive.noise = random.uniform(0, 1e-3);
  while (rig.run(0).state != State::kStopped) {
    ASSERT_LT(rig.frame, 30 * 60);
    ASSERT_LT(options.route->nearest({rig.pose.x, rig.pose.y}, 0, INFINITY).distance, 0.15) << rig.frame;
    ASSERT_NE(rig.ticks.back().reason, "no-response") << rig.ticks.back().text;
  }
  EXPECT_EQ(rig.ticks.back().reason, "goal");
  EXPECT_NEAR(rig.ticks[240].command_sideways * rig.drive.sideways_gain, -rig.drive.drift * rig.ticks[240].command[0],
              0.05);
}

TEST_P(Promise, AnotherSidewaysCommandOnTheBaseIsNotAllWell) {
  Rig rig = omni_rig(correcting(), random);
  rig.request = {0, 0};
  rig.sideways.request = either_sign(random, 0.2, 0.4);
  const double sent = rig.run(5).command_sideways;
  rig.joystick = Behavior{};
  rig.sideways.joystick = -sent;
  EXPECT_EQ(rig.run(5).reason, "overridden");
  rig.joystick.reset();
  for (int frame = 0; frame < 90; ++frame) ASSERT_LT(rig.run(0).command_sideways / sent, 1.6) << "it has wound up";
  EXPECT_EQ(rig.ticks.back().reason, "none");
  EXPECT_NEAR(rig.sideways.actual, rig.sideways.request, 0.03);
}

TEST_P(Promise, NoSteeringAngleExceedsTheLockAndEachGivesTheCommandsYawRate) {
  PilotOptions options = with_drawn_limits(correcting(), random);
  const double wheelbase = random.uniform(0.3, 1);
  const double lock = random.uniform(0.3, 0.7);
  options.output_type = CommandType::kAckermann;
  options.settings = {{"wheelbase", std::to_string(wheelbase)}};
  options.max_steering_angle = lock;
  options.max_yaw_rate = 3;
  Rig rig(options, plus_model(), drawn_drive(random));
  // Shares of the curvature at the lock; the robot makes about two thirds of what it is told.
  for (const double share : {0.3, 1.5, 0.0, 0.3}) {
    const double speed = share == 0 ? 0 : either_sign(random, 0.4, 0.55) * *options.max_speed;
    rig.request = {speed, either_sign(random, share, share) * speed * std::tan(lock) / wheelbase};
    for (int frame = 0; frame < 30 * 6; ++frame) {
      const Tick& tick = rig.run(0);
      ASSERT_LE(std::abs(tick.steering_angle), lock + 1e-5);
      ASSERT_NEAR(tick.command[0] * std::tan(tick.steering_angle) / wheelbase, tick.command[1], 1e-4);
      ASSERT_TRUE(speed != 0 || tick.steering_angle == 0);
    }
    EXPECT_NEAR(rig.actual[0], speed, 0.02);
    EXPECT_EQ(rig.ticks.back().reason == "none", share < 1) << rig.ticks.back().text;
    if (share < 1) {
      EXPECT_NEAR(rig.actual[1], rig.request[1], 0.02);
    }
  }
}

}  // namespace
}  // namespace terrain::live
