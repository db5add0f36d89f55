#include <array>
#include <deque>

#include "support/models.hpp"
#include "support/testing.hpp"
#include "terrain/control/controller.hpp"

namespace terrain::control {
namespace {

/// A robot unlike the model's (gain 0.9, lag 0.15 s, dead time 0.1 s), and a late measurement of it.
struct Plant {
  double gain = 0.7;
  double lag = 0.15;     // s
  double drag = 0.05;    // m/s
  double pull = 0.1;     // rad/s for each m/s of command
  std::size_t late = 3;  // frames

  Eigen::Vector2d behavior = Eigen::Vector2d::Zero();
  std::deque<Eigen::Vector2d> past = {};
  Decision decision = {};

  /// Returns the largest error during the last second.
  double drive(Controller& controller, float speed, float yaw_rate, double seconds) {
    double worst = 0;
    for (int left = static_cast<int>(30 * seconds); left > 0; --left) {
      Measurement measurement;
      if (past.size() > late + 2) measurement = {{past[late + 2].data(), 2}, static_cast<double>(late) / 30};
      decision = controller.step(std::array{speed, yaw_rate}, measurement);
      const Eigen::Vector2d steady = gain * decision.command + Eigen::Vector2d(-drag, pull * decision.command[0]);
      behavior += (steady - behavior) * (1 - std::exp(-1 / (30 * lag)));
      past.push_front(behavior);
      if (left <= 30) worst = std::max(worst, (behavior - decision.expected).norm());
    }
    return worst;
  }
};

Model plus_model() {
  return test::obedient_model(Method::kConsistentPlus);
}

TEST(Format1PlusLaw, SettlesWithoutErrorOnRobotsUnlikeItsModel) {
  Random random(1);
  for (int draw = 0; draw < 20; ++draw) {
    Plant plant{random.uniform(0.45, 1.3), random.uniform(0.05, 0.8), random.uniform(0, 0.05),
                random.uniform(-0.1, 0.1), 1 + random.index(9)};
    Controller controller(plus_model());
    EXPECT_LT(plant.drive(controller, 0.3F, 0.1F, 15), 2e-3) << draw;
    EXPECT_NEAR(plant.decision.expected[0], 0.3, 1e-3) << draw;
  }
}

TEST(Format1PlusLaw, ForecastsTheSteadyDifference) {
  Plant plant;
  Controller controller(plus_model());
  plant.drive(controller, 0.4F, 0, 20);
  const double command = (0.4 + plant.drag) / plant.gain;
  EXPECT_NEAR(plant.decision.command[0], command, 1e-3);
  EXPECT_NEAR(plant.decision.forecast[0], 0.4 - command, 1e-3);
}

TEST(Format1PlusLaw, LearnsSlipThatScalesWithTheCommand) {
  const auto error_after_a_change = [](double adaptation) {
    Model model = plus_model();
    model.drive.tuning.adaptation = adaptation;
    Controller controller(model);
    Plant plant;
    for (int change = 0; change < 20; ++change) plant.drive(controller, change % 2 == 0 ? 0.5F : 0.2F, 0, 2);
    plant.drive(controller, 0.5F, 0, 0.5);
    return std::abs(plant.behavior[0] - 0.5);
  };
  EXPECT_LT(error_after_a_change(1), 0.5 * error_after_a_change(0));
}

TEST(Format1PlusLaw, PursuesOnlyWhatASaturatedDriveGives) {
  Plant plant;
  plant.pull = 0;
  Controller controller(plus_model());
  plant.drive(controller, 0.9F, 0, 20);
  EXPECT_EQ(plant.decision.expected[0], 0.9F);
  EXPECT_NEAR(plant.decision.limited[0], plant.gain - plant.drag, 2e-3);
  EXPECT_NEAR(plant.decision.command[0], 1, 2e-3);
}

TEST(Format1PlusLaw, RecoversAsFastFromALongBlockAsFromAShortOne) {
  const auto error_after = [](double blocked, double free) {
    Plant plant;
    Controller controller(plus_model());
    plant.drive(controller, 0.3F, 0, 5);
    plant.gain = 0;
    plant.drive(controller, 0.3F, 0, blocked);
    plant.gain = 0.7;
    return plant.drive(controller, 0.3F, 0, free);
  };
  for (const double blocked : {5, 120}) EXPECT_LT(error_after(blocked, 6), 0.03) << blocked;
}

}  // namespace
}  // namespace terrain::control
