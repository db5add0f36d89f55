#include <cmath>

#include "rig.hpp"
#include "terrain/base/random.hpp"
#include "terrain/live/metronome.hpp"

namespace terrain::live {
namespace {

/// The robot is stopped within so many seconds, gets zeros for two more, and is then left to others.
void expect_stop(Rig& rig, double within, const std::string& reason, const std::string& words) {
  const std::int64_t deadline = rig.frame + std::lround(within * 30) + 1;
  while (rig.run(0).state != State::kStopped) ASSERT_LT(rig.frame, deadline) << "it did not stop";
  const std::size_t first = rig.ticks.size() - 1;
  rig.run(4);
  for (std::size_t index = first; index < rig.ticks.size(); ++index) {
    const Tick& tick = rig.ticks[index];
    ASSERT_EQ(tick.reason, reason);
    ASSERT_THAT(tick.text, HasSubstr(words));
    ASSERT_EQ(tick.command, Behavior{});
    ASSERT_EQ(tick.expected, Behavior{});
    ASSERT_EQ(tick.publish, index - first < 60) << index - first;
  }
}

void expect_gentle_restart(Rig& rig) {
  while (rig.run(0).state != State::kDriving) ASSERT_LT(rig.frame, 3000) << rig.ticks.back().text;
  EXPECT_EQ(std::ranges::count(rig.ticks, State::kOverridden, &Tick::state), 0);
  EXPECT_LE(rig.ticks.back().command[0], 2.0 / 30 + 1e-9);
  EXPECT_GT(rig.run(1).command[0], 0.4);
}

TEST(Stop, WhenTheInputOrANeededSensorFallsSilent) {
  for (const std::string topic : {"/planner", "/odom", "/grip"}) {
    SCOPED_TRACE(topic);
    Rig rig(topic == "/grip" ? following() : correcting());
    ASSERT_GT(rig.run(2).command[0], 0.5);
    rig.silent = {topic};
    expect_stop(rig, 0.55, topic == "/planner" ? "input-silent" : "sensor-silent", topic + " is silent");
    rig.silent.clear();
    expect_gentle_restart(rig);
  }
}

TEST(Stop, AtOnceOnTheEmergencyStop) {
  for (const PilotOptions& options : {correcting(), following()}) {
    Rig rig(options);
    rig.run(2);
    rig.pressed = true;
    expect_stop(rig, 0, "emergency-stop", "/stop is pressed");
    rig.pressed = false;
    expect_gentle_restart(rig);
  }
}

TEST(Stop, WhenTheEmergencyStopLosesItsPublisher) {
  Rig rig(correcting());
  rig.run(2);
  rig.silent = {"/stop"};
  EXPECT_EQ(rig.run(0.5).state, State::kDriving);
  rig.pilot.set_publishers("/stop", Publishers::kNone);
  expect_stop(rig, 0, "emergency-stop", "nobody publishes /stop");
  rig.silent.clear();
  expect_gentle_restart(rig);
}

TEST(Stop, WithinTwoSecondsOfTheEndOfAPeriodicStopSignal) {
  for (const int period : {1, 3, 30}) {  // frames
    Rig rig(correcting());
    rig.each_frame = [&] {
      rig.silent = rig.frame % period == 0 ? std::set<std::string>() : std::set<std::string>{"/stop"};
    };
    rig.run(6);
    EXPECT_EQ(std::ranges::count(rig.ticks, State::kStopped, &Tick::state), 0);
    rig.each_frame = [&] { rig.silent = {"/stop"}; };
    expect_stop(rig, 1.9, "emergency-stop", "/stop comes periodically, and is silent");
    rig.each_frame = [&] { rig.silent.clear(); };
    expect_gentle_restart(rig);
  }
}

TEST(Stop, NotForAStopSignalThatComesOnlyWhenItChanges) {
  Rig rig(correcting());
  for (int repeat = 0; repeat < 10; ++repeat) rig.send("/stop", MessageBuilder("std_msgs/msg/Bool"));  // its history
  for (int change = 0; change < 8; ++change) {
    rig.pressed = change % 2 == 0;
    rig.run(0);
  }
  rig.silent = {"/stop"};
  EXPECT_EQ(rig.run(30).state, State::kDriving);
}

TEST(Stop, ASignalThatWasPeriodicInTheRecordingsMustBeHeard) {
  control::Model model = rig_model();
  model.robot.replace(model.robot.find(R"("/stop",)"), 8, R"("/stop", "max_age": 1.2,)");
  Rig rig(correcting(), model);
  rig.pilot.set_publishers("/stop", Publishers::kVolatile);
  rig.silent = {"/stop"};
  EXPECT_EQ(rig.run(1).text, "waiting for /stop");
  rig.silent.clear();
  rig.run(0);
  rig.silent = {"/stop"};
  EXPECT_EQ(rig.run(1.1).state, State::kDriving);
  expect_stop(rig, 0.15, "emergency-stop", "is silent");
}

TEST(Latch, HoldsUntilItIsResumedWhateverEndedTheDrive) {
  PilotOptions options = following();
  options.latch = true;
  for (const bool pressed : {true, false}) {
    Rig rig(options);
    rig.run(1);
    EXPECT_THAT(rig.pilot.health().warnings, testing::IsEmpty());
    rig.pressed = pressed;
    if (!pressed) rig.silent = {"/stop"};
    EXPECT_EQ(rig.run(1.5).reason, "emergency-stop");
    EXPECT_FALSE(rig.pilot.resume().success);
    rig.pressed = false;
    rig.silent.clear();
    rig.clock_error = -60'000'000'000;
    EXPECT_EQ(rig.run(5).reason, "latched");
    EXPECT_TRUE(rig.pilot.resume().success);
    expect_gentle_restart(rig);
  }
}

TEST(Latch, CatchesAPressBetweenTwoFrames) {
  PilotOptions options = correcting();
  options.latch = true;
  Rig rig(options);
  rig.run(1);
  rig.send("/stop", MessageBuilder("std_msgs/msg/Bool").set("data", 1));
  expect_stop(rig, 0, "latched", "~/resume");
}

TEST(Stop, WhenThePlannerSendsNoMorePaths) {
  PilotOptions options = on_a_path();
  EXPECT_THAT(Rig(options).pilot.health().warnings,
              testing::ElementsAre(HasSubstr("--latch"), HasSubstr("--path-timeout")));
  options.path_timeout = 2;
  Rig rig(options);
  for (int second = 0; second < 4; ++second) {
    rig.send_path({{0, 0}, {20, 0}});
    ASSERT_EQ(rig.run(1).state, State::kDriving);
  }
  expect_stop(rig, 1.05, "path-silent", "/plan is silent");
  rig.send_path({{0, 0}, {20, 0}});
  expect_gentle_restart(rig);
}

TEST(Stop, WhenATransformOfThePosesCeasesOrOnlyRepeatsItsStamp) {
  control::Model model = rig_model();
  model.robot = R"({"actual": {"topic": "/tf", "parent": "map"}, "base_frame": "base_link"})";
  for (const bool repeats : {false, true}) {
    Rig rig(correcting(), model);
    bool sound = true;
    Nanoseconds stamp = 0;
    rig.each_frame = [&] {
      if (sound) stamp = rig.now() + 1'000'000'000;  // dated ahead, as AMCL does
      if (sound || repeats) rig.send_link("/tf", "map", "odom", {1, 2, 0}, stamp);
      rig.send_link("/tf", "odom", "base_link", rig.pose, rig.now());
    };
    ASSERT_EQ(rig.run(5).reason, "none");
    sound = false;
    expect_stop(rig, 3.1, "no-transform", R"(from "map" to "odom")");
    sound = true;
    expect_gentle_restart(rig);
  }
}

TEST(Stop, ForARequestThatCannotBeCarriedOut) {
  control::Model forwards = rig_model();
  forwards.lowest_behavior[0] = 0.2;
  Rig reversing(correcting(), forwards);
  reversing.run(1);
  reversing.request = {-0.3, 0.4};
  expect_stop(reversing, 0, "no-reverse", "reverse");

  Rig sideways(correcting());
  sideways.run(1);
  sideways.silent = {"/planner"};
  MessageBuilder diagonal("geometry_msgs/msg/Twist");
  diagonal.set("linear.x", 0.3).set("linear.y", 0.3);
  sideways.each_frame = [&] { sideways.pilot.receive(diagonal.message("/planner", sideways.now())); };
  expect_stop(sideways, 0, "sideways", "sideways");

  PilotOptions steered = correcting();
  steered.turning_radius = 1;
  Rig car(steered);
  car.run(1);
  car.request = {0, 0.4};
  expect_stop(car, 0, "turning-radius", "on the spot");
}

TEST(Output, ItStandsBackWhileAnotherSendsThere) {
  Rig rig(correcting());
  rig.run(2);
  rig.each_frame = [&] { rig.pilot.hear_other_sender(rig.now(), "/collision_monitor"); };
  for (int frame = 0; frame < 90; ++frame) {
    ASSERT_FALSE(rig.run(0).publish);
    ASSERT_THAT(rig.ticks.back().text, HasSubstr("/collision_monitor"));
  }
  rig.each_frame = [] {};
  EXPECT_FALSE(rig.run(0.4).publish);
  EXPECT_EQ(rig.run(4).reason, "none");
  EXPECT_NEAR(rig.actual[0], 0.5, 0.01);
  rig.pilot.set_output_fault("the base takes another type");
  expect_stop(rig, 0, "output-fault", "another type");
}

TEST(Stop, FarFromTheRoute) {
  Rig carried(following());
  carried.run(2);
  carried.pose.y = 1.6;
  expect_stop(carried, 0.1, "off-route", "far from the route");
  Rig misplaced(following());
  misplaced.pose.y = -5;
  expect_stop(misplaced, 0.2, "off-route", "far from the route");
}

TEST(Stop, AtTheGoal) {
  Rig rig(following());
  rig.pose.y = 0.3;
  expect_stop(rig, 15, "goal", "goal");
  EXPECT_LT(std::hypot(rig.pose.x - 4, rig.pose.y), 0.1);
}

TEST(Stop, WhenPosesComeLateOrWithAFrozenStamp) {
  for (const bool frozen : {false, true}) {
    Rig rig(correcting());
    rig.run(2);
    rig.odometry_stamp = [frozen, then = rig.now()](Nanoseconds time) { return frozen ? then : time - 2'000'000'000; };
    expect_stop(rig, 0.55, "sensor-silent", "/odom is over 0.5 s old");
    EXPECT_EQ(rig.run(20).state, State::kStopped);
  }
}

TEST(Waiting, NamesTheTopicsAndPublishesNothing) {
  Rig rig(correcting());
  rig.silent = {"/odom", "/planner", "/stop"};
  EXPECT_EQ(rig.run(1).text, "waiting for /odom, /stop, /planner");
  rig.silent = {"/stop"};
  EXPECT_EQ(rig.run(1).text, "waiting for /stop");
  EXPECT_TRUE(std::ranges::none_of(rig.ticks, &Tick::publish));
  rig.pilot.set_publishers("/stop", Publishers::kVolatile);  // it will speak when it is pressed
  EXPECT_EQ(rig.run(0).state, State::kDriving);
}

TEST(Malformed, MessagesAreDroppedAndCountedUntilTheirTopicIsAsGoodAsSilent) {
  Rig rig(correcting());
  rig.run(2);
  rig.send_garbage("/odom", "nav_msgs/msg/Odometry");
  rig.send_garbage("/stop", "std_msgs/msg/Bool");
  rig.send("/planner", MessageBuilder("std_msgs/msg/String"));
  rig.request = {NAN, 0};
  EXPECT_EQ(rig.run(0).expected, (Behavior{0.5, 0.2}));
  EXPECT_EQ(rig.health("malformed messages"), "4");
  EXPECT_THAT(rig.health("/planner"), HasSubstr("2 malformed"));
  expect_stop(rig, 0.55, "input-silent", "/planner are dropped");
}

TEST(Clocks, StampsMayBeAbsentOnAnotherClockOrOnceWild) {
  const std::vector<std::function<Nanoseconds(Nanoseconds)>> clocks = {
      [](Nanoseconds) { return 0; }, [](Nanoseconds time) { return time - kStart + 5'000'000'000; },
      [](Nanoseconds time) { return time + 37'000'000'000; },
      [](Nanoseconds time) { return time == kStart + 2'000'000'000 ? time + 86'400'000'000'000 : time; },
      [](Nanoseconds time) { return time == kStart + 2'000'000'000 ? 1 : time; }};
  for (const auto& clock : clocks) {
    Rig rig(correcting());
    rig.odometry_stamp = clock;
    rig.run(6);
    EXPECT_NEAR(rig.actual[0], 0.5, 0.005);
    EXPECT_EQ(std::ranges::count(rig.ticks, State::kStopped, &Tick::state), 0);
  }
}

TEST(Clocks, OneThatIsSetBackStopsUntilFreshMessagesCome) {
  Rig rig(correcting());
  rig.run(10);
  rig.frame = 0;
  const Tick tick = rig.run(0);
  EXPECT_EQ(tick.command, Behavior{});
  EXPECT_TRUE(tick.publish);
  expect_gentle_restart(rig);
}

TEST(Metronome, GivesEachFrameOnceAndCountsTheMissed) {
  Metronome metronome(30);
  int frames = 0;
  for (Nanoseconds time = kStart; time < kStart + 10'000'000'000; time += 1'000'000) {
    const auto due = metronome.due(time);
    if (due) {
      EXPECT_EQ(*due, kStart + std::llround(frames++ * 1e9 / 30));
    }
    ASSERT_GT(metronome.next(), time);
  }
  EXPECT_EQ(frames, 300);
  EXPECT_EQ(metronome.missed(), 0);
  EXPECT_EQ(metronome.due(kStart + 11'000'000'000), kStart + 11'000'000'000);
  EXPECT_EQ(metronome.missed(), 30);
  EXPECT_EQ(metronome.due(kStart - 1'000'000'000), kStart - 1'000'000'000);
}

TEST(Pilot, WhateverHappensCommandsAreWithinLimitsAndZeroUnlessItDrives) {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    Random random(seed);
    PilotOptions options = seed % 2 == 0 ? correcting() : following();
    options.max_speed = options.max_yaw_rate = 0.7;
    Rig rig(options);
    for (int round = 0; round < 30; ++round) {
      rig.silent.clear();
      for (const char* topic : {"/odom", "/grip", "/planner", "/base/cmd_vel"}) {
        if (random.uniform() < 0.15) rig.silent.insert(topic);
      }
      rig.pressed = random.uniform() < 0.1;
      rig.request = {random.uniform() < 0.1 ? 1e300 : random.normal(), random.normal()};
      rig.joystick = random.uniform() < 0.2 ? std::optional(Behavior{random.normal(), 0}) : std::nullopt;
      if (random.uniform() < 0.1) rig.pose = {random.normal(), random.normal(), random.normal()};
      const Tick& tick = rig.run(random.uniform());
      if (rig.pressed) {
        ASSERT_EQ(tick.state, State::kStopped);
      }
    }
    Tick before;
    for (const Tick& tick : rig.ticks) {
      ASSERT_TRUE(std::abs(tick.command[0]) <= 0.7 && std::abs(tick.command[1]) <= 0.7);
      if (tick.state == State::kWaiting || tick.state == State::kStopped) {
        ASSERT_EQ(tick.command, Behavior{});
      }
      if (before.command != Behavior{}) {  // it never falls silent on a moving robot
        ASSERT_TRUE(tick.publish);
      }
      before = tick;
    }
  }
}

}  // namespace
}  // namespace terrain::live
