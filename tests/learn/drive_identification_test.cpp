#include "support/runs.hpp"
#include "support/testing.hpp"
#include "terrain/learn/train.hpp"

namespace terrain::learn {
namespace {

TEST(DriveIdentification, RecoversPlantedGainLagAndDeadTimeDespitePoseJumps) {
  const Eigen::Array2d gain(0.8, 0.4);
  const Eigen::Array2d lag(0.12, 0.35);
  const Eigen::Array2i dead_frames(3, 8);
  Random random(1);
  data::Run run = test::random_run(random, "steps", 1500);
  for (int axis = 0; axis < 2; ++axis) {
    double response = 0;
    for (int frame = 0; frame < run.size(); ++frame) {
      if (frame % 25 != 0) run.expected(frame, axis) = run.expected(frame - 1, axis);
      response += (run.expected(std::max(0, frame - dead_frames[axis]), axis) - response) *
                  (1 - std::exp(-1 / (30 * lag[axis])));
      run.actual(frame, axis) = gain[axis] * response - 0.05 + random.normal(0, 0.01) + (frame % 400 == 399 ? 5 : 0);
    }
  }
  TrainOptions options;
  options.method = control::Method::kConsistentPlus;
  const control::Model model = train({30, {run}}, options).model;
  for (int axis = 0; axis < 2; ++axis) {
    EXPECT_NEAR(model.drive.gain[axis], gain[axis], 0.01);
    EXPECT_NEAR(model.drive.lag[axis], lag[axis], 1e-9);
    EXPECT_NEAR(30 * model.drive.dead_time[axis], dead_frames[axis], 1e-9);
    EXPECT_NEAR(model.forecast.intercept[axis], -0.05, 0.02);
  }
}

}  // namespace
}  // namespace terrain::learn
