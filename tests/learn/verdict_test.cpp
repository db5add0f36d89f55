#include "terrain/learn/verdict.hpp"

#include "support/planted.hpp"
#include "support/runs.hpp"
#include "support/testing.hpp"
#include "terrain/learn/ride_along.hpp"

namespace terrain::learn {
namespace {

/// The driver goes slowly where the first feature of "lbp" is high, and the robot does `gain` of what it is told.
data::Dataset demonstrations(double gain, int frames = 900, int width = 3) {
  Random random(1);
  data::Dataset dataset;
  for (const char* name : {"one", "two"}) {
    data::Run& run = dataset.runs.emplace_back(test::random_run(random, name, frames));
    run.features = {{"lbp", data::FeatureMatrix(frames, width)}};
    for (int frame = 0; frame < frames; ++frame) {
      const int rough = frame / 70 % 2;
      for (float& value : run.features["lbp"].row(frame)) value = static_cast<float>(random.normal(0, 0.1));
      run.features["lbp"](frame, 0) += static_cast<float>(rough);
      run.expected.row(frame) << 0.8 - 0.4 * rough + random.normal(0, 0.02), 0.5 * std::sin(frame / 20.0);
    }
    run.actual = gain * run.expected;
  }
  return dataset;
}

Verdict verdict_on(const data::Dataset& dataset, control::Method method = control::Method::kConsistent) {
  TrainOptions options;
  options.method = method;
  options.history = 2;
  options.lambda2 = 1e6;
  return train_and_judge(dataset, options).verdict;
}

auto says(const char* words) {
  return testing::Contains(testing::HasSubstr(words));
}

TEST(Verdict, SoundRecordingsAreFitWithOrWithoutSlip) {
  for (const std::string& name : control::method_names()) {
    for (const double gain : {0.6, 1.0}) {
      const Verdict verdict = verdict_on(demonstrations(gain), control::method_from_name(name));
      EXPECT_TRUE(verdict.fit_to_drive()) << name << " " << verdict_text(verdict);
      EXPECT_NEAR(verdict.held_out_seconds, 30, 1);  // one of the two runs
    }
  }
}

TEST(Verdict, NamesAnOffsetThatWouldDoHarm) {
  data::Dataset reversed = demonstrations(0.8);
  for (data::Run& run : reversed.runs) run.actual.col(1) *= -1;
  EXPECT_THAT(verdict_on(reversed).offset_faults, says("yaw rate opposes"));
  EXPECT_THAT(verdict_on(demonstrations(0.01)).offset_faults, says("hardly follows"));

  data::Dataset changing = demonstrations(0.6);
  changing.runs[1].actual /= 0.6;
  EXPECT_THAT(verdict_on(changing).offset_faults, says("worse than no offset"));
  EXPECT_THAT(verdict_text(verdict_on(changing)), testing::StartsWith("NOT fit to drive"));
  EXPECT_THAT(verdict_on(demonstrations(0.8, 12)).offset_faults, says("too little"));
}

TEST(Verdict, NamesAPolicyThatShouldNotChooseTheSpeed) {
  data::Dataset copying = demonstrations(0.8);
  for (data::Run& run : copying.runs) run.features = {{"imu", run.actual.cast<float>()}};
  const Verdict verdict = verdict_on(copying);
  EXPECT_TRUE(verdict.fit_to_correct());
  EXPECT_THAT(verdict.policy_faults, says("own motion (imu)"));

  data::Dataset overfitted = demonstrations(0.8, 200, 130);
  Random random(2);
  for (data::Run& run : overfitted.runs) {
    for (double& speed : run.expected.col(0)) speed = random.uniform(0.4, 0.8);
    run.actual = 0.8 * run.expected;
  }
  EXPECT_THAT(verdict_on(overfitted).policy_faults, says("than a constant"));

  data::Dataset to_and_fro = demonstrations(0.8);
  for (data::Run& run : to_and_fro.runs) {
    for (int frame = 0; frame < run.size(); ++frame) run.expected(frame, 0) = frame / 45 % 2 == 0 ? 0.5 : -0.5;
    run.actual = 0.8 * run.expected;
  }
  EXPECT_THAT(verdict_on(to_and_fro).policy_faults, says("stand or reverse"));
}

TEST(Verdict, HoldsOutWholeRunsUnlessTheyAreTooUnequal) {
  data::Dataset strip;
  for (int seed = 0; seed < 15; ++seed) strip.runs.push_back(test::planted_run({}, seed, 2.5));
  EXPECT_TRUE(train_and_judge(strip, {}).verdict.fit_to_correct());
  for (const auto& [first, second] : {std::pair(60.0, 1.0), std::pair(2.0, 60.0)}) {
    const Verdict verdict =
        train_and_judge({30, {test::planted_run({}, 1, first), test::planted_run({}, 2, second)}}, {}).verdict;
    EXPECT_NEAR(verdict.held_out_seconds, 14, 1);
  }
}

TEST(Verdict, TellsAPolicyThatCopiesByWhatItsFeaturesDo) {
  for (const control::Method method : {control::Method::kTral, control::Method::kConsistent}) {
    for (int seed = 0; seed < 3; ++seed) {
      data::Dataset dataset = test::planted_runs({}, seed, 2, 45);
      for (data::Run& run : dataset.runs) run.features = {{"wheels", run.features.at("ground")}};
      EXPECT_FALSE(verdict_on(dataset, method).copies_own_speed) << seed;
      // Two wheels in other units, three frames late and with noise, under the name of a camera.
      Random random(seed);
      for (data::Run& run : dataset.runs) {
        run.features = {{"lbp", data::FeatureMatrix(run.size(), 2)}};
        for (int frame = 0; frame < run.size(); ++frame) {
          const auto then = run.actual.row(std::max(0, frame - 3));
          run.features["lbp"].row(frame) << random.normal(7 * then[0] - 2 * then[1], 0.1),
              random.normal(7 * then[0] + 2 * then[1], 0.1);
        }
      }
      const Verdict verdict = verdict_on(dataset, method);
      EXPECT_TRUE(verdict.copies_own_speed && verdict.fit_to_correct()) << seed << verdict_text(verdict);
    }
  }
}

TEST(Verdict, NamesTheSideThatWasNeverTurnedTo) {
  for (const auto& [sign, side] : {std::pair(1, "never turn right"), std::pair(-1, "never turn left")}) {
    data::Dataset dataset = demonstrations(0.8);
    for (data::Run& run : dataset.runs) {
      run.expected.col(1) = sign * run.expected.col(1).cwiseAbs();
      run.actual = 0.8 * run.expected;
    }
    EXPECT_THAT(verdict_on(dataset).offset_faults, says(side));
  }
}

/// An integrator on a dead time L is stable while gain · ki · L < π/2.
TEST(Verdict, FindsALoopThatRingsOrIsCloseToIt) {
  const data::Dataset dataset = test::planted_runs({.gain = {1, 1}, .lag = 0.004, .dead_time = 0.2}, 1, 3, 30);
  const auto faults_at = [&](double share_of_critical) {
    TrainOptions options;
    options.method = control::Method::kTralPi;
    options.proportional_gains = {0};
    options.integral_gains = {share_of_critical * std::numbers::pi / 2 / 0.23};  // with a frame's wait
    return train_and_judge(dataset, options).verdict.offset_faults;
  };
  EXPECT_THAT(faults_at(0.3), testing::IsEmpty());
  EXPECT_THAT(faults_at(0.7), says("with 80 ms more dead time and 1.3 times the gain, the yaw rate keeps swinging"));
  EXPECT_THAT(faults_at(1.3), says("on the twin, the yaw rate keeps swinging"));
}

TEST(Verdict, GoesByTheRobotThatItIsShownAndKeepsWhatTrainingFound) {
  TrainOptions options;
  options.method = control::Method::kTralPi;
  options.integral_gains = {4};
  const data::Dataset quick = test::planted_runs({.lag = 0.05, .dead_time = 0}, 1, 3, 20);
  const data::Dataset slow = test::planted_runs({.dead_time = 0.6}, 2, 3, 20);
  const JudgedResult calm = train_and_judge(quick, options);
  EXPECT_TRUE(calm.verdict.fit_to_correct());
  EXPECT_THAT(judge_on(calm.model, slow, data::whole_runs(slow)).offset_faults, says("swinging"));
  const JudgedResult ringing = train_and_judge(slow, options);
  EXPECT_FALSE(ringing.verdict.fit_to_correct());
  for (const data::Dataset* shown : {&slow, &quick}) {
    EXPECT_EQ(judge_on(ringing.model, *shown, data::whole_runs(*shown)).offset_faults, ringing.verdict.offset_faults);
  }
}

TEST(Verdict, RecordingsThatNeverGoSlowlyAreFit) {
  data::Dataset dataset = demonstrations(0.8);
  for (data::Run& run : dataset.runs) {
    run.expected.col(0).array() += 1;
    run.actual = 0.8 * run.expected;
  }
  EXPECT_TRUE(verdict_on(dataset).fit_to_drive());
}

TEST(Verdict, FindsAnOffsetThatFeedsItself) {
  const data::Dataset dataset = test::planted_runs({}, 1, 3, 30);
  TrainOptions options;
  options.lambda2 = 1e9;
  control::Model model = train(dataset, options).model;
  const Verdict sound = judge_on(model, dataset, data::whole_runs(dataset));
  ASSERT_TRUE(sound.fit_to_correct() && sound.rehearsal);
  EXPECT_LT(sound.rehearsal->error, 0.3 * sound.rehearsal->uncorrected_error);
  EXPECT_NEAR(sound.rehearsal->largest_command[1], sound.rehearsal->largest_request[1] / 0.6, 0.03);
  EXPECT_NEAR(sound.rehearsal->overshoot, 0.3, 0.05);
  model.difference_weights(0, 0) = -4;  // 30% more speed than foreseen then asks for 120% more
  EXPECT_THAT(judge_on(model, dataset, data::whole_runs(dataset)).offset_faults, says("speed runs away"));
}

TEST(Verdict, DoesNotBlameAForecastForCommandsThatItWasNotTold) {
  data::Dataset slalom =
      test::planted_runs({.gain = {0.6, 0.6}, .lag = 0.08, .dead_time = 0.05, .hold = 0.4}, 1, 3, 30);
  const control::Model model = train(slalom, {}).model;
  control::Pipeline pipeline(model, riding_options());
  const data::Run& run = slalom.runs[0];
  const data::Span all{0, 0, run.size()};
  const RideAlong ride = ride_along(pipeline, run, all, 30);
  const data::RowMatrix as_sent = forecast_as_sent(model, ride, run, all);
  Eigen::Array2d errors = Eigen::Array2d::Zero();
  for (int frame = 30; frame + 15 < run.size(); ++frame) {
    const double truth = (run.actual - run.expected).col(1).segment(frame, 15).mean();
    errors += (Eigen::Array2d(as_sent(frame, 1), ride.forecast(frame, 1)) - truth).abs() / run.size();
  }
  EXPECT_LT(errors[0], 0.015);
  EXPECT_GT(errors[1], 0.1);
}

}  // namespace
}  // namespace terrain::learn
