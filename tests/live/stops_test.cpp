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
