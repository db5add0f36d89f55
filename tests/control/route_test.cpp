#include "terrain/control/route.hpp"

#include <numbers>

#include "support/models.hpp"
#include "support/testing.hpp"
#include "test_robot.hpp"

namespace terrain::control {
namespace {

using Eigen::Vector2d;
constexpr double kPi = std::numbers::pi;

/// A figure of eight that starts and ends at its crossing.
std::vector<Vector2d> figure_of_eight() {
  std::vector<Vector2d> points;
  for (int step = 0; step <= 400; ++step)
    points.emplace_back(4 * std::sin(step * kPi / 200), 2 * std::sin(step * kPi / 100));
  return points;
}

struct Journey {
  bool arrived = false;
  double seconds = 0;
  double worst = 0;  ///< m from the route, over the second half
  double slowest = 0;
  double fastest = 0;
  double along = 0;
};

Journey follow(test::TestRobot& robot, const Route& route, double speed = 0.6) {
  ControllerOptions options;
  options.offset_law = OffsetLaw::kGain;
  Model model = test::obedient_model(Method::kTral);
  model.response.gain = robot.gain;
  Controller controller(model, options);
  controller.follow(route);
  RouteProgress progress(route);
  Journey journey;
  for (int frame = 0; frame < 30 * 200 && !journey.arrived; ++frame) {
    const Decision& decision = controller.step(std::array{static_cast<float>(speed), 0.9F}, robot.measurement());
    robot.move(decision.command);
    const RouteFix& fix = progress.update({robot.pose.x, robot.pose.y});
    EXPECT_GE(fix.along, journey.along);
    if (fix.along > route.length() / 2) journey.worst = std::max(journey.worst, fix.distance);
    journey = {decision.reason == Reason::kGoal,
               frame / 30.0,
               journey.worst,
               std::min(journey.slowest, robot.behavior[0]),
               std::max(journey.fastest, robot.behavior[0]),
               fix.along};
  }
  for (int frame = 0; frame < 30; ++frame) robot.move(Vector2d::Zero());
  return journey;
}

TEST(Route, TheNearestPointIsThatOfASearchByBruteForce) {
  Random random(1);
  for (int draw = 0; draw < 20; ++draw) {
    std::vector<Waypoint> corners(6);
    for (Waypoint& corner : corners) corner = {random.uniform(-3, 3), random.uniform(-3, 3)};
    const Route route(corners);
    const Vector2d position(random.uniform(-4, 4), random.uniform(-4, 4));
    const double begin = random.uniform(0, route.length() / 2);
    const double end = random.uniform(begin, route.length());
    double least = INFINITY;
    for (int step = 0; step <= 2000; ++step) {
      least = std::min(least, (route.position(std::lerp(begin, end, step / 2000.0)) - position).norm());
    }
    EXPECT_NEAR(route.nearest(position, begin, end).distance, least, 5e-3);
  }
  EXPECT_DOUBLE_EQ(Route({{0, 0}, {0, 2}}).nearest({-0.5, 1}, 0, 2).offset, 0.5);  // to the left
}

TEST(Route, FindsWhereADriveReversedAndIgnoresJitter) {
  Random random(2);
  std::vector<PlanarPose> poses;
  std::vector<Vector2d> points;
  for (int step = -100; step <= 500; ++step) {  // stands, goes 3 m, and backs up 2 m
    poses.push_back(
        {3 - std::abs(std::max(step, 0) - 300) * 0.01 + 0.002 * random.normal(), 0.002 * random.normal(), 0});
    points.emplace_back(poses.back().x, poses.back().y);
  }
  for (const Route& route : {Route::driven(poses), Route::through(points)}) {
    ASSERT_EQ(route.legs().size(), 2);
    EXPECT_FALSE(route.legs()[0].reverse);
    EXPECT_TRUE(route.legs()[1].reverse);
    EXPECT_NEAR(route.legs()[0].end, 3, 0.02);
    EXPECT_NEAR(route.length(), 5, 0.03);
  }
}

TEST(Route, RefusesWhatCannotBeDriven) {
  for (const auto& corners : std::vector<std::vector<Waypoint>>{
           {}, {{1, 1}, {1, 1}}, {{0, 0}, {NAN, 1}}, {{0, 0}, {1e9, 0}}, {{0, 0, false, 0}, {1, 0}}}) {
    EXPECT_THROW(Route{corners}, std::invalid_argument);
  }
}

TEST(RouteFollower, DrivesAWholeFigureOfEightFromBesideIt) {
  Random random(3);
  const Route route = Route::through(figure_of_eight());
  for (int draw = 0; draw < 6; ++draw) {
    test::TestRobot robot{
        {random.uniform(0.6, 1), random.uniform(0.4, 1)}, random.uniform(0.05, 0.25), 1 + random.index(8)};
    robot.pose = {random.uniform(-0.2, 0), random.uniform(-0.3, 0.3), random.uniform(-3, 3)};
    const Journey journey = follow(robot, route);
    ASSERT_TRUE(journey.arrived) << draw;
    EXPECT_GT(journey.seconds, route.length() / 0.6) << draw;  // no short cut at the crossing
    EXPECT_LT(journey.worst, 0.08) << draw;
    EXPECT_LT(std::hypot(robot.pose.x, robot.pose.y), 0.08) << draw;
  }
}

TEST(RouteFollower, ReversesWaitsAndKeepsToSpeedLimits) {
  test::TestRobot robot;
  const Route route({{0, 0, false, 0.3}, {3, 0, true, 0.2, 4}, {1, 0.4}});
  const Journey journey = follow(robot, route);
  ASSERT_TRUE(journey.arrived);
  EXPECT_NEAR(journey.fastest, 0.3, 0.01);
  EXPECT_NEAR(journey.slowest, -0.2, 0.01);
  EXPECT_NEAR(journey.seconds, 3 / 0.3 + 4 + 2.04 / 0.2, 2.5);
  EXPECT_LT(std::hypot(robot.pose.x - 1, robot.pose.y - 0.4), 0.08);
  EXPECT_LT(std::abs(robot.pose.yaw), 0.5);  // it has not turned round
}

TEST(RouteFollower, TakesTheCornersOfASquareAndAHairpin) {
  for (const Route& route : {Route({{0, 0}, {3, 0}, {3, 3}, {0, 3}, {0, 0}}), Route({{0, 0}, {3, 0}, {0, 0.3}})}) {
    test::TestRobot robot;
    const Journey journey = follow(robot, route, 0.8);
    ASSERT_TRUE(journey.arrived);
    EXPECT_EQ(journey.slowest, 0);
    EXPECT_LT(journey.worst, 0.2);
    EXPECT_NEAR(journey.along, route.length(), 0.1);
  }
}

TEST(RouteFollower, StopsWithoutARouteOrAPoseOrFarFromIt) {
  Controller controller(test::obedient_model(Method::kTral));
  test::TestRobot robot;
  const auto reason = [&](const Measurement& measurement) {
    const Decision& decision = controller.step(std::array{0.5F, 0.0F}, measurement);
    EXPECT_EQ(decision.stopped, decision.command.isZero(0));
    return decision.reason;
  };
  controller.await_route();
  EXPECT_EQ(reason(robot.measurement()), Reason::kNoRoute);
  controller.follow(Route({{0, 0}, {9, 0}}));
  Measurement measurement = robot.measurement();
  EXPECT_EQ(reason(measurement), Reason::kNone);
  measurement.pose = PlanarPose{5, 2, 0};
  EXPECT_EQ(reason(measurement), Reason::kOffRoute);
  measurement.pose_age = 0.7;
  EXPECT_EQ(reason(measurement), Reason::kNoPose);
  EXPECT_EQ(reason(robot.measurement()), Reason::kNone);
}

}  // namespace
}  // namespace terrain::control
