#include "terrain/eval/replay.hpp"

#include "support/models.hpp"
#include "support/testing.hpp"

namespace terrain::eval {
namespace {

using control::Method;
using testing::HasSubstr;

/// A robot that is told 0.5 m/s, which its features also say, and misses that by `slip` in each frame.
data::Dataset slipping(const Eigen::VectorXd& slip) {
  data::Run run;
  run.name = "drive";
  run.expected = Eigen::RowVector2d(0.5, 0).replicate(slip.size(), 1);
  run.features["a"] = run.expected.cast<float>();
  run.actual = run.expected;
  run.actual.col(0) += slip;
  return {30, {run}};
}

/// Its offset is the newest difference.
control::Model echoing_model() {
  control::Model model = test::obedient_model(Method::kConsistent);
  model.difference_weights.topRows(2).setIdentity();
  return model;
}

TEST(Replay, SteadySlipMatchesClosedForms) {
  const ReplayResults results = replay(slipping(Eigen::VectorXd::Constant(200, -0.1)),
                                       {{"plain", test::obedient_model(Method::kTral)}, {"echo", echoing_model()}});
  ASSERT_EQ(results.rows.size(), 2U);
  const ReplayRow& plain = results.rows[0];
  EXPECT_EQ(plain.frames, 196);
  EXPECT_NEAR(plain.imitation_error[0], 0, 1e-12);
  EXPECT_NEAR(plain.inconsistency, 0.1, 1e-12);
  EXPECT_NEAR(plain.no_offset_error[0], 0.1, 1e-12);
  EXPECT_TRUE(plain.forecast_error.empty());
  EXPECT_NEAR(results.rows[1].inconsistency, 0, 1e-12);
  EXPECT_NEAR(results.rows[1].forecast_error[0], 0, 1e-12);
}

TEST(Replay, APredictionNeverSeesTheDifferenceOfItsOwnFrame) {
  // On a ramp, the difference of the frame before is one step short, and the next 15 frames lie 8 steps above it.
  constexpr double kStep = 1e-3;
  const ReplayRow row =
      replay(slipping(Eigen::VectorXd::LinSpaced(200, 0, 199 * kStep)), {{"echo", echoing_model()}}).rows.at(0);
  EXPECT_NEAR(row.inconsistency, kStep, 1e-12);
  EXPECT_NEAR(row.forecast_error[0], 8 * kStep, 1e-12);
  EXPECT_NEAR(row.last_difference_error[0], 8 * kStep, 1e-12);
}

TEST(Replay, WarnsOfATrainingRunUnderAnyName) {
  const data::Dataset dataset = slipping(Eigen::VectorXd::Constant(50, -0.1));
  control::Model model = echoing_model();
  model.training.runs = {{"drive", 1}};
  EXPECT_THAT(replay(dataset, {{"m", model}}).warnings, Not(testing::Contains(HasSubstr("training set"))));
  model.training.runs = {{"renamed", data::fingerprint(dataset.runs[0])}};
  EXPECT_THAT(replay(dataset, {{"m", model}}).warnings.at(0), HasSubstr("training set of m held drive"));
}

TEST(Replay, RunsShorterThanTheHistoryAreAnError) {
  const data::Dataset dataset = slipping(Eigen::VectorXd::Zero(4));
  EXPECT_THAT(test::error_of([&] { replay(dataset, {{"m", echoing_model()}}); }), HasSubstr("no 5 valid frames"));
  EXPECT_FALSE(replay_inconsistency(echoing_model(), dataset, data::whole_runs(dataset)));
}

TEST(Replay, OffsetLawsApplyOnlyWhereTheyMeanSomething) {
  std::vector<std::string> names;
  for (const NamedModel& named : with_offset_laws(
           {{"tral", test::obedient_model(Method::kTral)}, {"ours", echoing_model()}}, {"printed", "model"})) {
    names.push_back(named.name);
  }
  EXPECT_EQ(names, (std::vector<std::string>{"tral", "ours", "ours (printed)"}));
}

}  // namespace
}  // namespace terrain::eval
