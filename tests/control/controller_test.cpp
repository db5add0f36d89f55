#include "terrain/control/controller.hpp"

#include <array>
#include <limits>

#include "support/models.hpp"
#include "support/testing.hpp"

namespace terrain::control {
namespace {

constexpr float kNan = std::numeric_limits<float>::quiet_NaN();
using Frame = std::array<float, 5>;

Frame random_frame(Random& random) {
  Frame frame{};
  for (float& value : frame) value = static_cast<float>(random.normal());
  return frame;
}

/// The map's definition, term by term; frames before the first count as the first.
Eigen::Vector2d evaluate(const LaggedMap& map, const std::vector<Frame>& frames, int t) {
  Eigen::Vector2d sum = map.intercept;
  int offset = 0;
  for (const ModalityWeights& modality : map.modalities) {
    const auto width = static_cast<int>(modality.mean.size());
    for (int row = 0; row < modality.weights.rows(); ++row) {
      const int feature = row % width;
      const double value = frames[std::max(0, t - row / width)][offset + feature];
      sum += (value - modality.mean[feature]) / modality.scale[feature] * modality.weights.row(row).transpose();
    }
    offset += width;
  }
  return sum;
}

TEST(Controller, FollowsTheConsistentLawWithALateMeasurement) {
  constexpr int kLate = 3;  // frames
  Random random(1);
  Model model = test::random_model(random);
  model.policy.intercept[0] = 20;  // always well forwards
  Controller controller(model);
  std::vector<Frame> frames;
  std::vector<Eigen::Vector2d> commands;
  std::vector<Eigen::Vector2d> surprises;
  for (int t = 0; t < 30; ++t) {
    frames.push_back(random_frame(random));
    const std::array measured = {random.normal(), random.normal()};
    Measurement measurement;
    surprises.emplace_back(0, 0);
    if (t >= kLate) {
      measurement = {measured, (kLate - 0.4) / 30};
      surprises[t] =
          Eigen::Vector2d(measured.data()) - commands[t - kLate] - evaluate(model.forecast, frames, t - kLate);
    }
    Eigen::Vector2d offset = evaluate(model.forecast, frames, t);
    for (int lag = 0; lag < std::min(t + 1, model.history); ++lag) {
      offset += model.difference_weights.block<2, 2>(2 * lag, 0).transpose() * surprises[t - lag];
    }
    const Decision& decision = controller.step(frames[t], measurement);
    ASSERT_LT((decision.expected - evaluate(model.policy, frames, t)).norm(), 1e-12) << t;
    ASSERT_LT((decision.command - (decision.expected - offset)).norm(), 1e-12) << t;
    commands.emplace_back(decision.command);
  }
}

/// The speed that a robot which reaches 80% of its command settles at, when 0.5 m/s is expected.
double settled_speed(const Model& model, OffsetLaw law = OffsetLaw::kModel) {
  ControllerOptions options;
  options.offset_law = law;
  Controller controller(model, options);
  std::array speed = {0.0, 0.0};
  for (int t = 0; t < 600; ++t) speed[0] = 0.8 * controller.step(std::array{0.5F, 0.0F}, {speed, 1.0 / 30}).command[0];
  return speed[0];
}

TEST(Controller, SteadySlipMatchesClosedForms) {
  Model model = test::obedient_model(Method::kConsistent);
  model.difference_weights.topRows(2) = 0.5 * Eigen::Matrix2d::Identity();
  EXPECT_NEAR(settled_speed(model, OffsetLaw::kNone), 0.4, 1e-12);
  EXPECT_NEAR(settled_speed(model), 0.8 * 0.5 / (1 - 0.5 * 0.2), 1e-12);  // u = y − g·e, with e = −0.2 u
  EXPECT_NEAR(settled_speed(model, OffsetLaw::kPrinted), 0.8 * 0.5 / (1 + 0.5 * 0.2), 1e-12);  // added: slower still
  EXPECT_NEAR(settled_speed(test::obedient_model(Method::kTralPi)), 0.5, 1e-6);
}

TEST(Controller, PrintedLawBlowsUpOnATinyBlockOfU) {
  Model model = test::obedient_model(Method::kConsistent);
  model.difference_weights.middleRows(2, 2) = 1e-3 * Eigen::Matrix2d::Identity();
  ControllerOptions options;
  options.offset_law = OffsetLaw::kPrinted;
  Controller controller(model, options);
  controller.step(std::array{0.5F, 0.0F}, {});
  const Decision& decision = controller.step(std::array{0.5F, 0.0F}, {});
  EXPECT_NEAR(decision.forecast[0], 500, 1e-9);
  EXPECT_EQ(decision.command[0], 1);
}

TEST(Controller, PiLoopDoesNotWindUp) {
  Controller controller(test::obedient_model(Method::kTralPi));
  std::array speed = {0.0, 0.0};
  for (int t = 0; t < 3000; ++t) controller.step(std::array{0.5F, 0.0F}, {speed, 0.03});  // stuck for 100 s
  speed[0] = 1;
  EXPECT_LT(controller.step(std::array{0.5F, 0.0F}, {speed, 0.03}).command[0], 0.9);
}

TEST(Controller, StopsWithoutFeaturesAndDrivesOnWhenTheyReturn) {
  Controller controller(test::obedient_model(Method::kTral));
  const std::array blind = {kNan, 0.0F};
  EXPECT_EQ(controller.step(blind, {}).command[0], 0);
  EXPECT_EQ(controller.step(std::array{0.5F, 0.0F}, {}).command[0], 0.5);
  for (int t = 0; t < 18; ++t) ASSERT_EQ(controller.step(blind, {}).command[0], 0.5);  // 0.6 s
  EXPECT_EQ(controller.step(blind, {}).command[0], 0);
  EXPECT_EQ(controller.step(std::array{0.25F, 0.0F}, {}).command[0], 0.25);
}

class EveryMethod : public testing::TestWithParam<Method> {};
INSTANTIATE_TEST_SUITE_P(Controller, EveryMethod,
                         testing::Values(Method::kTral, Method::kConsistent, Method::kTralPi, Method::kConsistentPlus));

TEST_P(EveryMethod, AnyInputGivesAFiniteCommandWithinTheLimits) {
  Random random(2);
  ControllerOptions options;
  options.lowest_command = Eigen::Vector2d(-0.5, -1);
  options.highest_command = Eigen::Vector2d(1, 1);
  Controller controller(test::random_model(random, GetParam()), options);
  const std::array<double, 6> nasty = {kNan, INFINITY, -INFINITY, 3e38, -1e30, 0};
  const auto spoil = [&](double value) {
    return random.uniform() < 0.1 ? nasty.at(random.index(nasty.size())) : value;
  };
  for (int t = 0; t < 2000; ++t) {
    Frame frame = random_frame(random);
    for (float& value : frame) value = static_cast<float>(spoil(value));
    const std::array measured = {spoil(random.normal()), spoil(random.normal())};
    const Decision& decision = controller.step(frame, {measured, spoil(random.uniform(-0.1, 1))});
    ASSERT_TRUE((decision.command.array() >= options.lowest_command.array()).all()) << t;
    ASSERT_TRUE((decision.command.array() <= options.highest_command.array()).all()) << t;
  }
}

TEST_P(EveryMethod, AStaleOrImpossibleMeasurementCountsAsNone) {
  Random random(3);
  const Model model = test::random_model(random, GetParam());
  const std::array fine = {0.1, 0.2};
  const std::array broken = {0.1, static_cast<double>(kNan)};
  const std::array jump = {1e4, 0.0};
  for (const Measurement& useless : {Measurement{fine, 0.7}, Measurement{broken, 0.1}, Measurement{jump, 0.1}}) {
    Controller given(model);
    Controller not_given(model);
    for (int t = 0; t < 10; ++t) {
      const Frame frame = random_frame(random);
      ASSERT_EQ(given.step(frame, useless).command, not_given.step(frame, {}).command);
    }
  }
}

TEST_P(EveryMethod, ResetForgetsEverything) {
  Random random(4);
  Controller controller(test::random_model(random, GetParam()));
  const auto drive = [&] {
    Random inputs(5);
    Eigen::VectorXd sum = Eigen::Vector2d::Zero();
    for (int t = 0; t < 25; ++t)
      sum += controller.step(random_frame(inputs), {std::array{inputs.normal(), 0.0}, 0.1}).command;
    return sum;
  };
  const Eigen::VectorXd first = drive();
  controller.reset();
  EXPECT_EQ(drive(), first);
}

TEST(Controller, RefusesFaultyModelsOptionsAndFrames) {
  Model model = test::obedient_model(Method::kTral);
  EXPECT_THROW(Controller(model).step(Frame{}, {}), std::invalid_argument);
  ControllerOptions options;
  options.highest_command = Eigen::Vector3d::Ones();
  EXPECT_THROW(Controller(model, options).reset(), std::invalid_argument);
  model.policy.modalities[0].scale[0] = 0;
  EXPECT_THROW(Controller(model).reset(), std::invalid_argument);
}

}  // namespace
}  // namespace terrain::control
