#include <array>

#include "support/models.hpp"
#include "support/testing.hpp"
#include "test_robot.hpp"

namespace terrain::control {
namespace {

/// A method with an offset law, in the format of today or of the first release.
struct Kind {
  Method method;
  OffsetLaw law = OffsetLaw::kModel;
  bool released = false;
};

/// It expects what the modality "a" says, and forecasts a slip of a fifth.
Model slipping_model(const Kind& kind) {
  Model model = test::obedient_model(kind.method);
  model.difference_weights.topRows(2) = 0.3 * Eigen::Matrix2d::Identity();
  model.policy.intercept[0] = 0.5;
  model.policy.modalities[0].mean[0] = 0.5;
  if (kind.method == Method::kConsistent) model.forecast.intercept = Eigen::Vector2d(kind.released ? -0.1 : -0.2, 0);
  if (kind.method == Method::kConsistent && !kind.released) model.forecast_kind = ForecastKind::kGain;
  if (kind.method == Method::kConsistentPlus && !kind.released) test::add_ground_model(model);
  return model;
}

Controller controller_of(const Kind& kind, ControllerOptions options = {}) {
  options.offset_law = kind.law;
  return Controller(slipping_model(kind), options);
}

enum class Way { kPolicy, kCorrect, kFollow };

/// One step in any of the ways to drive, with this expected speed.
const Decision& drive(Controller& controller, Way way, float speed, const Measurement& measurement) {
  const std::array frame = {speed, 0.0F};
  if (way != Way::kCorrect) return controller.step(frame, measurement);
  return controller.correct(frame, measurement, {std::array{static_cast<double>(speed), 0.0}});
}

class Safety : public testing::TestWithParam<std::tuple<Kind, Way>> {
 protected:
  Controller make(const ControllerOptions& options = {}) const {
    Controller controller = controller_of(std::get<0>(GetParam()), options);
    if (way() == Way::kFollow) controller.follow(Route({{0, 0}, {500, 0}}));
    return controller;
  }
  static Way way() { return std::get<1>(GetParam()); }

  /// Drives the robot, and gives the largest forward command.
  double run(Controller& controller, float speed, double seconds) {
    double largest = -1;
    for (int frame = 0; frame < 30 * seconds; ++frame) {
      last = drive(controller, way(), speed, robot.measurement());
      robot.move(last.command);
      largest = std::max(largest, last.command[0]);
    }
    return largest;
  }

  test::TestRobot robot;
  Decision last;
};

INSTANTIATE_TEST_SUITE_P(
    Controller, Safety,
    testing::Combine(testing::Values(Kind{Method::kTral}, Kind{Method::kTralPi}, Kind{Method::kConsistent},
                                     Kind{Method::kConsistent, OffsetLaw::kModel, true}, Kind{Method::kConsistentPlus},
                                     Kind{Method::kConsistentPlus, OffsetLaw::kModel, true},
                                     Kind{Method::kTral, OffsetLaw::kGainPi}),
                     testing::Values(Way::kPolicy, Way::kCorrect, Way::kFollow)),
    [](const auto& each) { return std::to_string(each.index); });

TEST_P(Safety, StandsWhenToldToAndCorrectsTheRightWayInReverse) {
  Controller controller = make();
  run(controller, 0.5F, 5);
  EXPECT_GT(robot.behavior[0], 0.39);
  for (int frame = 0; frame < 60; ++frame) {
    run(controller, 0, 1.0 / 30);
    ASSERT_TRUE(last.command.isZero(0)) << frame;
  }
  if (way() == Way::kFollow) return;
  EXPECT_LE(run(controller, -0.3F, 5), 0);
  EXPECT_LT(last.command[0], -0.299);
  EXPECT_GT(robot.behavior[0], -0.32);
}

TEST_P(Safety, AFrozenLocaliserDoesNotDriveTheCommandUp) {
  for (const double jitter : {0.0, 1e-3}) {
    robot = {};
    Controller controller = make();
    run(controller, 0.4F, 5);
    const PlanarPose stuck = robot.pose;
    for (int frame = 0; frame < 30 * 10; ++frame) {
      const std::array still = {jitter * robot.random.normal(), jitter * robot.random.normal()};
      last = drive(controller, way(), 0.4F, {still, 0.1, PlanarPose{stuck.x + still[0], stuck.y, stuck.yaw}, 0.1});
      if (frame < 30 * 2.4) continue;
      ASSERT_LT(last.command[0], 0.53) << jitter << " " << frame;
      ASSERT_EQ(last.reason, Reason::kNoResponse);
    }
    EXPECT_EQ(last.stopped, way() == Way::kFollow);
    run(controller, 0.4F, 5);
    EXPECT_TRUE(last.measurement_usable);
    EXPECT_NEAR(robot.behavior[0], 0.4, 0.081);
  }
}

TEST_P(Safety, DoesNotLungeWhenAnOperatorLetsGo) {
  Controller controller = make();
  run(controller, 0.2F, 5);
  for (int frame = 0; frame < 30 * 20; ++frame) {
    ASSERT_NE(drive(controller, way(), 0.2F, robot.measurement()).reason, Reason::kNoResponse);
    controller.override_command(std::array{0.0, 0.0});
    robot.move({0, 0});
  }
  for (int frame = 0; frame < 30 * 5; ++frame) {
    ASSERT_LT(run(controller, 0.2F, 1.0 / 30), 0.6);
    ASSERT_LT(robot.behavior[0], 0.26);
  }
  EXPECT_GT(robot.behavior[0], 0.15);
}

TEST_P(Safety, RandomFaultsLeaveTheCommandWithinItsLimits) {
  const std::array<double, 7> nasty = {NAN, INFINITY, -INFINITY, 3e38, -1e30, 0, -3600};
  Random random(7);
  ControllerOptions options;
  options.lowest_command = Eigen::Vector2d(-0.3, -0.7);
  options.max_acceleration = Eigen::Vector2d(1.5, 3);
  Controller controller = make(options);
  Eigen::Vector2d before = Eigen::Vector2d::Zero();
  int driven = 0;
  for (int frame = 0; frame < 1500; ++frame) {
    const double share = frame / 100 % 3 * 0.04;
    const auto spoil = [&](double value) { return random.uniform() < share ? nasty.at(random.index(7)) : value; };
    Measurement measurement = robot.measurement();
    const std::array measured = {spoil(measurement.behavior[0]), spoil(measurement.behavior[1])};
    const std::array wheels = {spoil(robot.behavior[0])};
    measurement = {measured,
                   spoil(0.1),
                   PlanarPose{spoil(robot.pose.x), spoil(robot.pose.y), spoil(robot.pose.yaw)},
                   spoil(0.1),
                   spoil(robot.behavior[1]),
                   wheels};
    const Decision& decision = drive(controller, way(), static_cast<float>(spoil(std::sin(frame / 90.0))), measurement);
    const Eigen::Array2d command = decision.command;
    ASSERT_TRUE((command >= options.lowest_command.array() && command <= 1).all()) << frame;
    if (decision.expected.isZero(0)) {
      ASSERT_TRUE(decision.command.isZero(0)) << frame;
    } else {
      // Only a fall towards zero may be quicker, where the command would be more than was asked or gets no answer.
      const Eigen::Array2d kept = (command * before.array() > 0).select(before.array().abs(), 0);
      ASSERT_TRUE((command.abs() <= kept + options.max_acceleration.array() / 30 + 1e-12).all()) << frame;
    }
    ASSERT_TRUE(!decision.stopped || decision.reason != Reason::kNone);
    driven += command[0] > 0.1 ? 1 : 0;
    robot.move(before = command);
  }
  EXPECT_GT(driven, 100);
}

TEST_P(Safety, KeepsTheCurveAtALimit) {
  // A law without feedback keeps it as far as it knows the gains.
  const Kind& kind = std::get<0>(GetParam());
  const bool has_integral =
      kind.method != Method::kConsistent && (kind.method != Method::kTral || kind.law != OffsetLaw::kModel);
  robot.gain = {0.8, has_integral ? 0.55 : 0.8};
  for (const Eigen::Vector2d& limit : {Eigen::Vector2d(0.3, 1), Eigen::Vector2d(1, 0.2)}) {
    robot = {robot.gain};
    Controller controller = make({.lowest_command = -limit, .highest_command = limit});
    std::vector<Waypoint> circle(120);
    for (int step = 0; step < 120; ++step) circle[step] = {2 * std::sin(step / 20.0), 2 - 2 * std::cos(step / 20.0)};
    if (way() == Way::kFollow) controller.follow(Route(circle));
    const std::array frame = {0.8F, 0.4F};
    for (int step = 0; step < 30 * 12; ++step) {
      last = way() == Way::kCorrect ? controller.correct(frame, robot.measurement(), {std::array{0.8, 0.4}})
                                    : controller.step(frame, robot.measurement());
      robot.move(last.command);
    }
    EXPECT_NEAR(robot.behavior[0] / robot.behavior[1], 2, kind.method == Method::kConsistent ? 0.6 : 0.1) << limit[0];
    EXPECT_NEAR(last.limited[0] / last.limited[1], last.expected[0] / last.expected[1], 1e-6);
    EXPECT_NE(last.reason, Reason::kNone);
  }
}

TEST_P(Safety, ACommandThatOnlyHoldsTheCourseIsNotTakenForUnanswered) {
  Controller controller = make();
  for (int frame = 0; frame < 30 * 30; ++frame) {
    last = drive(controller, way(), 0.5F, robot.measurement());
    ASSERT_NE(last.reason, Reason::kNoResponse) << frame;
    robot.move({last.command[0], last.command[1] - 0.5 * last.command[0]});  // a weak side
  }
}

TEST(Controller, StopsOnARouteWhenThePoseStaysBehindTheMeasuredSpeed) {
  Controller controller = controller_of({Method::kConsistentPlus});
  controller.follow(Route({{0, 0}, {5, 0}}));
  test::TestRobot robot;
  const auto run = [&](double shown_x) {
    Measurement measurement = robot.measurement();
    measurement.pose = {shown_x + 0.005 * robot.random.normal(), 0, 0};
    const Decision& decision = drive(controller, Way::kFollow, 0.5F, measurement);
    robot.move(decision.command);
    return decision.reason;
  };
  for (int frame = 0; frame < 600; ++frame) run(1);
  EXPECT_EQ(run(1), Reason::kNoResponse);
  EXPECT_LT(robot.pose.x, 1.3);
  EXPECT_EQ(run(1.5), Reason::kNone);
}

TEST(Controller, DrivesARouteWithThreeBehaviors) {
  Model model;
  model.method = Method::kTralPi;
  model.steering = Steering::kRoute;
  model.policy.intercept = Eigen::Vector3d(0.5, 0, 0.3);
  model.difference_weights.setZero(Eigen::Index{3} * model.history, 3);
  model.pi = {Eigen::Vector3d::Zero(), Eigen::Vector3d::Ones()};
  model.lowest_behavior = -(model.highest_behavior = Eigen::Vector3d::Ones());
  Controller controller(model);
  controller.follow(Route({{0, 0.3}, {4, 0.3}}));
  test::TestRobot robot;
  const Decision* decision = nullptr;
  for (int frame = 0; frame < 30 * 20; ++frame) {
    Measurement measurement = robot.measurement();
    const std::array measured = {measurement.behavior[0], measurement.behavior[1], 0.0};
    measurement.behavior = measured;
    decision = &controller.step({}, measurement);
    ASSERT_EQ(decision->command[2], 0);
    robot.move(decision->command.head<2>());
  }
  EXPECT_EQ(decision->reason, Reason::kGoal);
  EXPECT_LT(std::hypot(robot.pose.x - 4, robot.pose.y - 0.3), 0.1);
}

TEST(Controller, StopsOnAnImageThatRepeatsWhileTheRobotMoves) {
  for (const int period : {1, 6, 45}) {  // frames from one image to the next
    Model model = test::obedient_model(Method::kTral);
    model.policy.modalities[0].name = "lbp";
    Controller controller(model);
    test::TestRobot robot;
    std::array frame = {0.5F, 0.0F};
    const auto stops_in = [&](int frames, double speed, bool changes) {
      int stops = 0;
      for (int step = 0; step < frames; ++step) {
        if (changes && step % period == 0) frame[0] += 1e-4F;
        const Decision& decision = controller.correct(frame, robot.measurement(), {std::array{speed, 0.0}});
        EXPECT_EQ(decision.reason, decision.stopped ? Reason::kRepeatedImage : Reason::kNone);
        stops += decision.stopped ? 1 : 0;
        robot.move(decision.command);
      }
      return stops;
    };
    EXPECT_EQ(stops_in(300, 0, false), 0) << "a simulator's camera on a robot that stands";
    EXPECT_EQ(stops_in(300, 0.5, true), 0);
    EXPECT_GE(stops_in(600, 0.5, false), 600 - std::max(30, 3 * period) - 1);
    EXPECT_EQ(stops_in(60, 0.5, true), 0);
  }
}

TEST(Controller, StopsWhenTheRequestOrTheMeasurementIsStale) {
  Controller controller = controller_of({Method::kConsistent});
  const std::array frame = {0.5F, 0.0F};
  const std::array asked = {0.5, 0.0};
  test::TestRobot robot;
  EXPECT_EQ(controller.correct(frame, {}, {asked}).reason, Reason::kNoMeasurement);
  EXPECT_EQ(controller.correct(frame, robot.measurement(), {}).reason, Reason::kNoRequest);
  // A request stamped 0.5 s ahead lasts no longer than any other.
  for (int step = 0; step < 30; ++step) {
    const Decision& decision = controller.correct(frame, robot.measurement(), {asked, step / 30.0 - 0.5001});
    ASSERT_EQ(decision.stopped, step > 18) << step;
    robot.move(decision.command);
  }
}

TEST(Controller, SlowsOnFarFeaturesAndStopsOnBlankOnes) {
  constexpr int kWidth = 16;
  Model model = test::obedient_model(Method::kTral);
  model.policy = {{{"hog", Eigen::VectorXd::Ones(kWidth), Eigen::VectorXd::Constant(kWidth, 0.5),
                    RowMatrix::Constant(kWidth, 2, -0.01)}},
                  Eigen::Vector2d(0.4, 0)};
  model.usual_distance["hog"] = 2.5;
  Controller controller(model);
  const auto settled = [&](float value) {
    Decision decision;
    for (int frame = 0; frame < 60; ++frame) {
      decision = controller.step(std::vector(kWidth, value), {});
      EXPECT_LE(decision.command[0], 0.4) << value;  // W alone would go faster
    }
    return decision;
  };
  EXPECT_EQ(settled(1).command[0], 0.4);
  EXPECT_EQ(settled(-1).command[0], 0.4);
  const Decision far = settled(-9);
  EXPECT_NEAR(far.command[0], 0.16, 0.01);
  EXPECT_EQ(far.reason, Reason::kUnfamiliarFeatures);
  EXPECT_EQ(far.modality, "hog");
  EXPECT_TRUE(settled(0).stopped);
  EXPECT_EQ(settled(1).command[0], 0.4);
}

TEST(Controller, TheSpeedOnARouteDoesNotRunAwayThroughItsOwnMotion) {
  Model model = test::obedient_model(Method::kTral);  // speed = 0.4 + 1.5 · (imu − 0.3), and the IMU shows the speed
  model.policy.modalities[0].name = "imu";
  model.policy.modalities[0].mean[0] = 0.3;
  model.policy.modalities[0].weights(0, 0) = 1.5;
  model.policy.intercept[0] = 0.4;
  for (const bool on_route : {false, true}) {
    Controller controller(model);
    if (on_route) controller.follow(Route({{0, 0}, {50, 0}}));
    test::TestRobot robot;
    robot.behavior[0] = 0.5;
    for (int frame = 0; frame < 600; ++frame) {
      robot.move(controller.step(std::array{static_cast<float>(robot.behavior[0]), 0.0F}, robot.measurement()).command);
    }
    EXPECT_NEAR(robot.behavior[0], on_route ? 0.8 * 0.4 : 0.8, 1e-3);
  }
}

TEST(Controller, PaysNoHeedToAGyroThatThePosesContradict) {
  const auto worst_error = [](double scale) {
    Controller controller = controller_of({Method::kTral, OffsetLaw::kGainPi});
    test::TestRobot robot;
    double worst = 0;
    for (int frame = 0; frame < 30 * 20; ++frame) {
      Measurement measurement = robot.measurement();
      measurement.gyro_yaw_rate = scale * robot.behavior[1];
      robot.move(controller.correct({}, measurement, {std::array{0.3, 0.3}}).command);
      if (frame > 30 * 15) worst = std::max(worst, std::abs(robot.behavior[1] - 0.3));
    }
    return worst;
  };
  for (const double scale : {1.0, -1.0, 0.0, 57.3}) EXPECT_LT(worst_error(scale), 0.02) << scale;
}

}  // namespace
}  // namespace terrain::control
