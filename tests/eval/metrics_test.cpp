#include "terrain/eval/metrics.hpp"

#include "support/testing.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/random.hpp"
#include "terrain/eval/results_file.hpp"
#include "trial_runs.hpp"

namespace terrain::eval {
namespace {

TEST(Metrics, SlippingLineInAnyDirection) {
  Random random(1);
  for (int draw = 0; draw < 5; ++draw) {
    const double speed = random.uniform(0.5, 0.9);
    const data::Run run = make_trial_run(10.5, line(speed, random.uniform(-pi, pi)), 1);
    const TrialMetrics whole = measure_trial(run, 30);
    EXPECT_TRUE(whole.succeeded());
    EXPECT_NEAR(whole.traversal_time, 10.5, 1e-9);
    EXPECT_NEAR(whole.inconsistency.position, (1 - speed) * 10.5, 1e-9);
    EXPECT_NEAR(whole.inconsistency.heading, 0, 1e-9);
    EXPECT_NEAR(whole.jerkiness.value_or(1), 0, 1e-6);
    EXPECT_NEAR(measure_trial(run, 30, track_of(5)).traversal_time, 5 / speed, 1e-9);
    EXPECT_EQ(measure_trial(run, 30, track_of(20)).outcome, "unfinished");
  }
}

TEST(Metrics, TheExpectedBehaviorCountsAndNeverTheCommand) {
  data::Run run = make_trial_run(4, line(0.5), 0.5);
  run.command = 2 * run.expected;
  EXPECT_NEAR(measure_trial(run, 30).inconsistency.total(), 0, 1e-9);
}

TEST(Metrics, ArcThatTurnsTooLittleWithAndWithoutPoses) {
  data::Run run = make_trial_run(20, arc(0.8, 0.3), 0.8, 0.5);
  run.actual.col(1).setConstant(0.3);
  const double window_error = (arc(0.8, 0.5)(1) - arc(0.8, 0.3)(1)).head<2>().norm();
  for (const bool poses : {true, false}) {
    if (!poses) run.pose.resize(0, 0);
    const TrialMetrics metrics = measure_trial(run, 30);
    EXPECT_NEAR(metrics.inconsistency.position, 20 * window_error, 1e-9);
    EXPECT_NEAR(metrics.inconsistency.heading, 20 * 0.2, 1e-9);
    EXPECT_NEAR(metrics.jerkiness.value_or(1), 0, 1e-6);  // constant in the body frame
  }
}

TEST(Metrics, SinusoidJerkFromAccelerationPosesAndHeldPoses) {
  constexpr double kAmplitude = 0.05;
  constexpr double kFrequency = pi / 2;  // rad/s
  const double mean_jerk = kAmplitude * std::pow(kFrequency, 3) * 2 / pi;
  const Motion surge = [](double t) { return Eigen::Vector3d(t + kAmplitude * std::sin(kFrequency * t), 0, 0); };
  data::Run run = make_trial_run(40, surge, 1);
  EXPECT_NEAR(measure_trial(run, 30).jerkiness.value_or(0), mean_jerk, 0.015 * mean_jerk);
  const data::Run held = make_trial_run(
      40, [&](double t) { return surge(std::floor(t * 5 + 1e-6) / 5); }, 1);
  EXPECT_NEAR(measure_trial(held, 30).jerkiness.value_or(0), mean_jerk, 0.03 * mean_jerk);
  const Eigen::ArrayXd phase = Eigen::ArrayXd::LinSpaced(run.size(), 0, 40 * kFrequency);
  run.acceleration = (-kAmplitude * kFrequency * kFrequency * phase.sin()).matrix().replicate(1, 3);
  EXPECT_NEAR(measure_trial(run, 30).jerkiness.value_or(0), 3 * mean_jerk, 1e-9);
}

TEST(Metrics, StallIsUnderATenthOfAMetreInFiveSeconds) {
  const auto pause = [](double seconds) {
    return make_trial_run(
        12, [=](double t) { return line(1)(t - std::clamp(t - 2, 0.0, seconds)); }, 1);
  };
  EXPECT_EQ(measure_trial(pause(5.1), 30).outcome, "stall");
  EXPECT_EQ(measure_trial(pause(4.7), 30).outcome, kSuccess);
  EXPECT_EQ(measure_trial(make_trial_run(8, line(0.019), 1), 30).outcome, "stall");
  EXPECT_EQ(measure_trial(make_trial_run(8, line(0.021), 1), 30).outcome, kSuccess);
  data::Run parked_afterwards = pause(10);
  parked_afterwards.expected.bottomRows(300).setZero();
  EXPECT_EQ(measure_trial(parked_afterwards, 30).outcome, kSuccess);
}

TEST(Metrics, FlipIsRollOrPitchPastSixtyDegreesUnlessTheRunSaysOtherwise) {
  for (const int axis : {3, 4}) {
    data::Run run = make_trial_run(3, line(1), 1);
    for (const double degrees : {59, -61}) {
      run.pose(50, axis) = std::sin(degrees * pi / 360);
      run.pose(50, 6) = std::cos(degrees * pi / 360);
      EXPECT_EQ(measure_trial(run, 30).outcome, degrees > 0 ? kSuccess : "flip");
    }
    EXPECT_EQ(measure_trial(run, 30, track_of(1)).outcome, kSuccess);  // it flips after the finish line
    run.outcome = "Success";
    EXPECT_TRUE(measure_trial(run, 30).succeeded());
    run.outcome = "e-stop";
    EXPECT_EQ(measure_trial(run, 30).outcome, "e-stop");
  }
}

TEST(Metrics, LeavingTheTrackAndTimingOut) {
  const data::Run run = make_trial_run(10, arc(1, 0.1), 1);
  TrialOptions options;
  options.track_half_width = 1;
  EXPECT_EQ(measure_trial(run, 30, options).outcome, "left-track");
  options.time_limit = 2;
  EXPECT_EQ(measure_trial(run, 30, options).outcome, "timeout");
}

TEST(Metrics, LosingFramesNeverLowersTheInconsistency) {
  Random random(3);
  for (int draw = 0; draw < 30; ++draw) {
    data::Run run = make_trial_run(20, line(0.8), 1);
    run.valid.assign(run.size(), 1);
    for (int gap = 0; gap < 8; ++gap) {
      const std::size_t length = 1 + random.index(gap % 2 == 0 ? 5 : 60);
      const std::size_t first = random.index(run.size() - length);
      std::fill_n(run.valid.begin() + first, length, 0);
      for (auto* part : {&run.pose, &run.expected}) part->middleRows(first, length).setConstant(NAN);
    }
    EXPECT_NEAR(measure_trial(run, 30).inconsistency.total(), 0.2 * 20, 1e-9);
  }
}

TEST(TrialResults, IntervalsMatchTablesOfStudentsT) {
  for (const auto& [count, t] : {std::pair{2, 12.706205}, {3, 4.302653}, {10, 2.262157}, {31, 2.042272}}) {
    std::vector<double> values(count, 0);
    values[0] = count;  // mean 1, standard error 1
    EXPECT_NEAR(estimate(values).value_or(Estimate{}).interval.value_or(Interval{}).high, 1 + t, 1e-6);
  }
}

TEST(TrialResults, FailuresAreCountedButNotAveragedAndAllSurvivesTheFile) {
  data::Dataset dataset;
  for (int trial = 0; trial < 11; ++trial) {
    data::Run& run = dataset.runs.emplace_back(make_trial_run(trial < 8 ? 2 : 3, line(0.9), 1));
    run.terrain = trial < 10 ? "grass" : "rock";
    run.outcome = trial < 8 ? "" : "flip";
  }
  const TrialResults results = evaluate_trials(dataset);
  ASSERT_EQ(results.rows.size(), 2U);
  EXPECT_EQ(results.rows[0].failures, 2);
  EXPECT_NEAR(results.rows[0].failure_rate_interval.low, 0.05668, 1e-5);  // Wilson's, for 2 of 10
  EXPECT_NEAR(results.rows[0].failure_rate_interval.high, 0.50984, 1e-5);
  EXPECT_NEAR(results.rows[0].traversal_time.value_or(Estimate{}).mean, 2, 1e-9);
  EXPECT_FALSE(results.rows[1].traversal_time);
  EXPECT_EQ(results.summaries.at(0).terrains, 1);

  const ScratchFolder folder;
  save_results(folder.path(), results);
  const auto read = std::get<TrialResults>(load_results(folder.path()));
  EXPECT_EQ(results_json(read), results_json(results));
  EXPECT_EQ(read.trials.at(0).trace.actual_path, results.trials[0].trace.actual_path);
}

}  // namespace
}  // namespace terrain::eval
