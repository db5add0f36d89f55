#include <array>

#include "support/models.hpp"
#include "support/testing.hpp"
#include "test_robot.hpp"

namespace terrain::control {
namespace {

/// Its drive has a gain of 0.9 and a lag of 0.15 s. Its feature "a" shows the logarithm of the ground's gain six
/// cells, or 0.9 m, ahead.
Model seeing_model() {
  Model model = test::obedient_model(Method::kConsistentPlus);
  test::add_ground_model(model);
  model.drive.dead_time.setZero();
  model.forecast = {{{"a", Eigen::Vector2d::Zero(), Eigen::Vector2d::Ones(), RowMatrix::Zero(2 * 8, 2)}},
                    Eigen::Vector2d::Zero()};
  model.forecast.modalities[0].weights(2 * 6, 0) = 1;
  return model;
}

TEST(PlusLaw, SettlesOnRobotsUnlikeItsModel) {
  Random random(1);
  for (int draw = 0; draw < 20; ++draw) {
    test::TestRobot robot{
        {random.uniform(0.45, 1.3), random.uniform(0.35, 1.3)}, random.uniform(0.05, 0.5), 1 + random.index(7)};
    const bool gyro = draw % 2 == 0;
    std::deque<Eigen::Vector2d> on_their_way(random.index(2), Eigen::Vector2d::Zero());  // a dead time that it lacks
    Controller controller(seeing_model());
    const Eigen::Vector2d asked(draw % 4 < 2 ? 0.3 : -0.3, 0.2);
    double worst = 0;
    for (int frame = 0; frame < 30 * 25; ++frame) {
      Measurement measurement = robot.measurement();
      if (gyro) measurement.gyro_yaw_rate = robot.behavior[1];
      on_their_way.emplace_back(controller.correct(std::array{0.0F, 0.0F}, measurement, {{asked.data(), 2}}).command);
      robot.move(on_their_way.front());
      on_their_way.pop_front();
      if (frame > 30 * 20) worst = std::max(worst, (robot.behavior - asked).norm());
    }
    EXPECT_LT(worst, 0.02) << draw;
  }
}

/// The distance by which the robot errs in speed over a slippery patch from 3 m to 5 m.
double error_over_a_patch(double feed_forward, double speed, bool looks_slippery, bool is_slippery) {
  Model model = seeing_model();
  model.drive.tuning.feed_forward = feed_forward;
  Controller controller(model);
  test::TestRobot robot;
  const auto on_patch = [](double x) { return x > 3 && x < 5; };
  double error = 0;
  while (robot.pose.x < 6.5) {
    const float seen = looks_slippery && on_patch(robot.pose.x + 0.9) ? std::log(0.6F) : 0;
    robot.gain[0] = is_slippery && on_patch(robot.pose.x) ? 0.9 * 0.6 : 0.9;
    robot.move(controller.correct(std::array{seen, 0.0F}, robot.measurement(), {std::array{speed, 0.0}}).command);
    if (robot.pose.x > 2) error += std::abs(robot.behavior[0] - speed) / 30;
  }
  return error;
}

TEST(PlusLaw, MeetsGroundThatItHasSeenAtAnySpeed) {
  for (const double speed : {0.25, 0.5}) {
    EXPECT_LT(error_over_a_patch(1, speed, true, true), 0.75 * error_over_a_patch(0, speed, true, true)) << speed;
  }
}

TEST(PlusLaw, TakesUpSlipThatItDidNotSeeAndLetsGoOfSlipThatIsNotThere) {
  const double uncorrected = 2 * (1 / 0.6 - 1);
  EXPECT_LT(error_over_a_patch(1, 0.3, false, true), 0.2 * uncorrected);
  EXPECT_LT(error_over_a_patch(1, 0.3, true, false), 0.2 * uncorrected);
}

TEST(PlusLaw, ARobotThatStandsShortOfAPlannedHaltStillGetsThere) {
  Model model = seeing_model();
  model.drive.dead_time.setConstant(0.3);
  model.drive.prompt_dead_time.setConstant(0.3);
  for (const double creep : {0.08, -0.08}) {
    Controller controller(model);
    test::TestRobot robot;
    const std::array<double, 30> halt{};
    for (int frame = 0; frame < 90; ++frame) {
      robot.move(
          controller.correct(std::array{0.0F, 0.0F}, robot.measurement(), {std::array{creep, 0.0}, 0, halt}).command);
    }
    EXPECT_GT(robot.pose.x / creep, 0.5);
  }
}

TEST(PlusLaw, MeetsAChangeOfTheReferenceThatItKnowsOf) {
  const auto error = [](bool known) {
    Controller controller(seeing_model());
    test::TestRobot robot{{0.9, 0.9}};
    double sum = 0;
    for (int frame = 0; frame < 600; ++frame) {
      std::array<double, 32> reference{};
      for (int ahead = 0; ahead < 16; ++ahead) reference.at(2 * ahead) = 0.5 + 0.2 * std::sin((frame + ahead) / 15.0);
      const std::span<const double> all(reference);
      const Request request{all.first(2), 0, known ? all.subspan(2) : all.first(0)};
      robot.move(controller.correct(std::array{0.0F, 0.0F}, robot.measurement(), request).command);
      if (frame > 150) sum += std::abs(robot.behavior[0] - reference[2]);
    }
    return sum;
  };
  EXPECT_LT(error(true), 0.5 * error(false));
}

TEST(PlusLaw, ForecastsTheSteadyDifference) {
  Controller controller(seeing_model());
  test::TestRobot robot;
  Decision decision;
  for (int frame = 0; frame < 30 * 30; ++frame) {
    decision = controller.correct(std::array{0.0F, 0.0F}, robot.measurement(), {std::array{0.4, 0.3}});
    robot.move(decision.command);
  }
  EXPECT_LT((decision.forecast - Eigen::Vector2d(0.4 - 0.4 / 0.8, 0.3 - 0.3 / 0.6)).norm(), 0.02);
}

}  // namespace
}  // namespace terrain::control
