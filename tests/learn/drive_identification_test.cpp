#include "support/runs.hpp"
#include "support/testing.hpp"
#include "terrain/control/controller.hpp"
#include "terrain/learn/train.hpp"

namespace terrain::learn {
namespace {

control::Model plus_model_of(const data::Run& run) {
  TrainOptions options;
  options.method = control::Method::kConsistentPlus;
  options.history = 1;
  return train({30, {run}}, options).model;
}

TEST(DriveIdentification, RecoversPlantedGainLagAndDeadTimeDespitePoseJumps) {
  const Eigen::Array2d gain(0.8, 0.4);
  const Eigen::Array2d lag(0.12, 0.35);
  const Eigen::Array2i dead_frames(3, 8);
  Random random(1);
  data::Run run = test::random_run(random, "steps", 1500);
  run.features["wheels"].resize(run.size(), 2);
  for (int axis = 0; axis < 2; ++axis) {
    double response = 0;
    for (int frame = 0; frame < run.size(); ++frame) {
      if (frame % 25 != 0) run.expected(frame, axis) = run.expected(frame - 1, axis);
      response += (run.expected(std::max(0, frame - dead_frames[axis]), axis) - response) *
                  (1 - std::exp(-1 / (30 * lag[axis])));
      run.actual(frame, axis) = gain[axis] * response + random.normal(0, 0.01) + (frame % 400 == 399 ? 5 : 0);
      if (axis == 0) run.features["wheels"].row(frame).setConstant(static_cast<float>(response / 0.2));
    }
  }
  const control::Model model = plus_model_of(run);
  EXPECT_NEAR(model.response.wheel_weights.sum(), 0.8 * 0.2, 0.005);
  for (int axis = 0; axis < 2; ++axis) {
    EXPECT_NEAR(model.response.gain[axis], gain[axis], 0.01);
    EXPECT_NEAR(model.drive.gain[axis], gain[axis], 0.01);
    EXPECT_NEAR(model.drive.lag[axis], lag[axis], 0.01);
    EXPECT_NEAR(30 * model.drive.dead_time[axis], dead_frames[axis], 0.25);
  }
  EXPECT_LT(model.drive.by_command.norm(), 0.02);
}

TEST(DriveIdentification, FindsAGainThatFallsWithTheSpeed) {
  Random random(2);
  data::Run run = test::random_run(random, "steps", 3000);
  for (int frame = 0; frame < run.size(); ++frame) {
    if (frame % 60 == 0) run.expected.row(frame) << random.uniform(-1, 1), random.uniform(-1, 1);
    if (frame % 60 != 0) run.expected.row(frame) = run.expected.row(frame - 1);
    run.actual.row(frame) << 0.9 * run.expected(frame, 0),
        (0.7 - 0.3 * std::abs(run.expected(frame, 0))) * run.expected(frame, 1);
  }
  const control::DriveModel drive = plus_model_of(run).drive;
  EXPECT_NEAR(drive.by_command(1, 0) / drive.reach[0], -0.3, 0.04);
  EXPECT_NEAR(drive.by_command(1, 1), 0, 0.02);
}

TEST(GroundForecast, FindsHowFarAheadTheCameraLooksWhateverTheSpeed) {
  constexpr double kAhead = 0.9;  // m
  Random random(3);
  std::vector<double> gains(400);  // of each half metre
  for (double& gain : gains) gain = random.uniform(0.6, 1);
  data::Run run = test::random_run(random, "patches", 6000);
  run.features = {{"lbp", data::FeatureMatrix(run.size(), 2)}};
  double place = 0;
  for (int frame = 0; frame < run.size(); ++frame) {
    run.expected.row(frame) << (frame / 600 % 2 == 0 ? 0.3 : 0.8), 0.2 * std::sin(frame / 40.0);
    run.actual.row(frame) << gains[static_cast<int>(2 * place)] * run.expected(frame, 0), 0.5 * run.expected(frame, 1);
    run.features["lbp"].row(frame) << gains[static_cast<int>(2 * (place + kAhead))], random.normal();
    place += run.actual(frame, 0) / 30;
  }
  const control::Model model = plus_model_of(run);
  const control::RowMatrix& weights = model.forecast.modalities.at(0).weights;
  Eigen::Index strongest = 0;
  weights.col(0).maxCoeff(&strongest);
  EXPECT_EQ(strongest % 2, 0);
  EXPECT_NEAR(model.drive.cell * static_cast<double>(strongest) / 2, kAhead, model.drive.cell);
  EXPECT_TRUE(weights.col(1).isZero(0));  // the yaw rate's gain has nothing to do with the ground

  run.features["lbp"].col(0) = run.features["lbp"].col(1).reverse().eval();
  EXPECT_TRUE(plus_model_of(run).forecast.modalities.empty());
}

}  // namespace
}  // namespace terrain::learn
