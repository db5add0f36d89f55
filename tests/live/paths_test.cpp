#include <cmath>
#include <numbers>

#include "rig.hpp"

namespace terrain::live {
namespace {

constexpr double kDegree = std::numbers::pi / 180;

Poses unoriented(Poses poses) {
  for (control::PlanarPose& pose : poses) pose.yaw = 0;
  return poses;
}

double degrees_between(double yaw, double other) {
  return std::abs(std::remainder(yaw - other, 360 * kDegree)) / kDegree;
}

double distance(const control::PlanarPose& from, const control::PlanarPose& to) {
  return std::hypot(from.x - to.x, from.y - to.y);
}

/// A robot on paths, with the recommended method.
struct PathRig : Rig {
  explicit PathRig(const control::PlanarPose& start, const control::Model& model = plus_model(),
                   const Drive& chosen = kSlippery)
      : Rig(on_a_path(), model, chosen) {
    pose = start;
    run(0.3);
  }

  /// Drives until it stops, and a second more. Returns the reason.
  std::string follow(const Poses& path, const std::string& frame_id = "odom") {
    send_path(path, frame_id);
    for (int left = 30 * 90; left > 0 && run(0).state != State::kStopped;) --left;
    return run(1).reason;
  }

  void expect_arrival(const Poses& path, const Behavior& metres) {
    EXPECT_EQ(follow(path), "goal");
    EXPECT_LT(distance(pose, path.back()), 0.12);
    EXPECT_THAT(travelled, testing::Pointwise(testing::DoubleNear(0.3), metres));
  }
};

control::Model car_model() {
  control::Model model = plus_model();
  model.robot.insert(1, R"("wheelbase": 0.6, )");
  return model;
}

constexpr Drive kCar{{0.8, 0.6}, 0.1, 2, 2e-4, 1};

TEST(Paths, RandomPlansAreDrivenAsTheirOrientationsSay) {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    std::vector<std::array<double, 2>> moves;
    Behavior metres{};
    for (int move = 0; move < 3; ++move) {
      if (random.uniform() < 0.4) moves.push_back({0, random.uniform(-170, 170)});
      const double length = random.uniform(0.8, 2);
      const bool reverse = random.uniform() < 0.5;
      moves.push_back({reverse ? -length : length, length * random.uniform(-35, 35)});
      metres.at(reverse ? 1 : 0) += length;
    }
    moves.push_back({0, random.uniform(-170, 170)});
    const Poses plan = plan_of(moves, {random.normal(), random.normal(), random.uniform(-3, 3)});
    PathRig rig(plan.front());
    rig.expect_arrival(plan, metres);
    EXPECT_LT(degrees_between(rig.pose.yaw, plan.back().yaw), 8);
  }
}

TEST(Paths, UnsetOrientationsMeanForwardsAndNoTurnAtTheGoal) {
  for (const double yaw : {0.0, 1.0, 2.0, std::numbers::pi}) {
    SCOPED_TRACE(yaw);
    const Poses plan = plan_of({{2, 0}, {1, 30}}, {0, 0, yaw});
    PathRig rig(plan.front());
    rig.expect_arrival(unoriented(plan), {3, 0});
    EXPECT_LT(degrees_between(rig.pose.yaw, plan.back().yaw), 12);
  }
}

TEST(Paths, OneStraightDownTheXAxisIsReversedOnlyByARobotThatFacesUpIt) {
  const Poses plan = plan_of({{-2, 0}});
  PathRig({0, 0, 0}).expect_arrival(plan, {0, 2});
  PathRig({0, 0, 3}).expect_arrival(plan, {2, 0});
}

TEST(Paths, TheGoalsHeadingCountsEvenIfNoOtherIsSet) {
  Poses plan = unoriented(plan_of({{2, 0}}, {0, 0, 2}));
  plan.back().yaw = -1;
  PathRig rig({0, 0, 2});
  rig.expect_arrival(plan, {2, 0});
  EXPECT_LT(degrees_between(rig.pose.yaw, -1), 8);
  rig.expect_arrival(plan_of({{0, 120}}, rig.pose), {2, 0});  // a plan of nothing but a turn
  EXPECT_LT(degrees_between(rig.pose.yaw, -1 + 120 * kDegree), 12);
}

TEST(Paths, FillersAndSparseYawsAreNoReasonToReverseOrSpin) {
  const Poses bent = plan_of({{2, 0}, {1, 30}}, {0, 0, 2});
  Poses only_start = unoriented(bent);
  only_start.front() = bent.front();
  PathRig rig(bent.front());
  rig.expect_arrival(only_start, {3, 0});
  EXPECT_LT(degrees_between(rig.pose.yaw, bent.back().yaw), 12);

  Poses copied = bent;
  for (control::PlanarPose& pose : copied) pose.yaw = -1;
  PathRig(bent.front()).expect_arrival(copied, {3, 0});
  Poses only_goal = plan_of({{-2, 0}});
  only_goal.back().yaw = 3;
  PathRig({}).expect_arrival(only_goal, {2, 0});
  PathRig({0, 0, -2}).expect_arrival({{0, 0, -2}, {0, 2, 90 * kDegree}}, {2, 0});
  PathRig({0, 0, 1.5}).expect_arrival({{0, 0, 90 * kDegree}, {0, 2, -90 * kDegree}, {0, 1, -90 * kDegree}}, {3, 0});
}

TEST(Paths, OneThatBeginsWhereTheRobotStandsIsDrivenWhole) {
  const Poses block = plan_of({{0, 90}, {1, 0}, {0, 90}, {1, 0}, {0, 90}, {1, 0}, {0, 90}, {2, 0}});
  PathRig({}).expect_arrival(block, {5, 0});
  PathRig({}).expect_arrival(unoriented(block), {4.8, 0});  // it rounds the corners
}

TEST(Paths, OneInTheRobotsOwnFrameIsRefused) {
  PathRig rig({});
  rig.send_link("/tf_static", "base_link", "camera", {0.2, 0, 0}, 0);
  for (const char* frame : {"base_link", "camera"}) {
    EXPECT_EQ(rig.follow(plan_of({{2, 0}}), frame), "no-transform");
    EXPECT_THAT(rig.ticks.back().text, HasSubstr("moves with the robot"));
  }
  EXPECT_EQ(rig.travelled[0], 0);
}

TEST(Paths, AHookAtEitherEndIsNoReasonToReverse) {
  for (const double hook : {0.06, 0.12, 0.3}) {
    SCOPED_TRACE(hook);
    Poses plan = plan_of({{3, 0}});
    plan.insert(plan.begin(), {hook, 0.02, 0});
    plan.push_back({3 - hook, -0.02, 0});
    PathRig rig(plan.front());
    rig.expect_arrival(plan, {3 - 2 * hook, 0});
    EXPECT_LT(rig.travelled[1], 0.01);
    EXPECT_LT(degrees_between(rig.pose.yaw, 0), 15);
  }
}

TEST(Paths, ARobotThatMayNotReverseTurnsRoundOrSaysWhyItStands) {
  control::Model model = plus_model();
  model.lowest_behavior[0] = 0.2;
  PathRig({}, model).expect_arrival(unoriented(plan_of({{3, 0}, {0, 180}, {1.5, 0}})), {4.5, 0});
  PathRig told({0, 0, 1}, model);
  EXPECT_EQ(told.follow(plan_of({{1, 0}, {-2, 40}}, told.pose)), "no-reverse");
  EXPECT_NEAR(told.travelled[0], 1, 0.1);
}

TEST(Paths, AreResumedInTheLaneAlongWhichTheRobotPoints) {
  for (const double gap : {0.2, 0.4}) {
    const Poses lanes = plan_of({{3, 0}, {0, 90}, {gap, 0}, {0, 90}, {3, 0}, {0, -90}, {gap, 0}, {0, -90}, {3, 0}});
    PathRig({1, 0.4 * gap, std::numbers::pi}).expect_arrival(lanes, {4 + gap, 0});
    PathRig({1, 0.6 * gap, 0}).expect_arrival(lanes, {8 + 2 * gap, 0});
    PathRig({1, 2 * gap, 0}).expect_arrival(lanes, {2, 0});
  }
}

TEST(Paths, AClosedLoopStartsAtItsStart) {
  for (const control::PlanarPose& start : Poses{{-0.2, 0.02, 0}, {0, 0, 3}, {-0.1, -0.2, 0.5}}) {
    PathRig(start).expect_arrival(plan_of({{1, 0}, {2.5, 180}, {1, 0}, {2.5, 180}}), {7 - start.x, 0});
  }
}

TEST(Paths, TheGoalIsReportedOnlyWhileTheRobotIsThere) {
  PathRig rig({});
  rig.each_frame = [&] { rig.send_link("/tf", "map", "odom", {0, rig.pose.x > 2.6 ? 0.8 : 0, 0}, rig.now()); };
  EXPECT_EQ(rig.follow(plan_of({{3, 0}}), "map"), "goal-missed");

  PathRig carried({});
  EXPECT_EQ(carried.follow(plan_of({{2, 0}})), "goal");
  carried.pose.x = 1;
  EXPECT_EQ(carried.run(3).reason, "goal-missed");
  EXPECT_NEAR(carried.pose.x, 1, 1e-3);
}

TEST(Paths, ACarSteersOntoThePathOrSaysThatItCannot) {
  for (const double degrees : {0, 40, 65, 120}) {
    SCOPED_TRACE(degrees);
    PathRig rig({0, 0, degrees * kDegree}, car_model(), kCar);
    EXPECT_EQ(rig.follow(plan_of({{6, 0}})), degrees < 90 ? "goal" : "turning-radius");
    for (const Tick& tick : rig.ticks) ASSERT_LE(std::abs(tick.expected[1]), 1.15 * std::abs(tick.expected[0]));
  }
  EXPECT_EQ(PathRig({}, car_model(), kCar).follow(plan_of({{2, 0}, {0, 90}, {2, 0}})), "turning-radius");
  EXPECT_EQ(PathRig({}, car_model(), kCar).follow(plan_of({{2, 0}, {0, 90}})), "goal-missed");
  PathRig({}, car_model(), kCar).expect_arrival(plan_of({{-1.5, 45}, {1.5, 45}, {2, 0}}), {3.5, 1.5});
}

TEST(Paths, StandingBecauseTheModelChoosesToHasAReason) {
  control::Model model = plus_model();
  model.policy.intercept[0] = -1;
  PathRig rig({}, model);
  rig.send_path(plan_of({{2, 0}}));
  EXPECT_EQ(rig.run(2).reason, "policy-stands");
}

}  // namespace
}  // namespace terrain::live
