#include "terrain/learn/verdict.hpp"

#include "support/runs.hpp"
#include "support/testing.hpp"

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
      EXPECT_NEAR(verdict.held_out_seconds, 15, 1.5);
    }
  }
}

TEST(Verdict, NamesAnOffsetThatWouldDoHarm) {
  data::Dataset reversed = demonstrations(0.8);
  for (data::Run& run : reversed.runs) run.actual.col(1) *= -1;
  EXPECT_THAT(verdict_on(reversed).offset_faults, says("yaw rate opposes"));
  EXPECT_THAT(verdict_on(demonstrations(0.01)).offset_faults, says("hardly follows"));

  data::Dataset changing = demonstrations(0.6);
  for (data::Run& run : changing.runs) run.actual.middleRows(450, 225) /= 0.6;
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

}  // namespace
}  // namespace terrain::learn
