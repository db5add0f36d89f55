#include "terrain/learn/train.hpp"

#include <cmath>

#include "support/testing.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/random.hpp"
#include "terrain/control/controller.hpp"

namespace terrain::learn {
namespace {

using control::Method;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

/// Three runs of white noise, two values to a modality. The driver follows the first modality's first value.
data::Dataset noise_dataset(const std::vector<std::string>& modalities = {"hog", "imu"}, Eigen::Index frames = 100) {
  Random random(7);
  data::Dataset dataset;
  for (const char* name : {"a", "b", "c"}) {
    data::Run& run = dataset.runs.emplace_back();
    run.name = name;
    const auto noise = [&] { return data::RowMatrix::NullaryExpr(frames, 2, [&] { return random.normal(); }).eval(); };
    for (const std::string& modality : modalities) run.features[modality] = noise().cast<float>();
    run.expected = 0.1 * noise();
    run.expected.col(0) += run.features[modalities[0]].col(0).cast<double>();
    run.actual = run.expected + 0.1 * noise();
  }
  return dataset;
}

TrainOptions options_of(Method method) {
  TrainOptions options;
  options.method = method;
  options.history = 3;
  return options;
}

std::vector<std::string> inputs_of(const data::Dataset& dataset, const TrainOptions& options) {
  std::vector<std::string> names;
  for (const auto& modality : train(dataset, options).model.policy.modalities) names.push_back(modality.name);
  return names;
}

std::string training_error(const data::Dataset& dataset, const TrainOptions& options = {}) {
  return test::error_of([&] { train(dataset, options); });
}

TEST(Train, EveryMethodGivesAValidModelWithOnlyItsOwnParts) {
  data::Dataset dataset = noise_dataset();
  dataset.runs[1].feature_settings["hog"] = "cells=2";
  dataset.runs[2].command = dataset.runs[2].expected;
  dataset.runs[2].command(5, 1) = 40;
  for (const std::string& name : control::method_names()) {
    SCOPED_TRACE(name);
    const auto [model, summary] = train(dataset, options_of(control::method_from_name(name)));
    control::validate(model);
    EXPECT_TRUE(summary.converged);
    EXPECT_EQ(model.history, name.ends_with("lfd") ? 1 : 3);
    EXPECT_EQ(summary.instances, 3 * (101 - model.history));
    EXPECT_EQ(model.difference_weights.norm() > 0, name == "consistent");
    EXPECT_EQ(model.steering, control::Steering::kRoute);
    EXPECT_EQ(model.forecast.intercept.size() > 0, name.starts_with("consistent"));
    EXPECT_EQ(model.highest_behavior[1], 40);
    EXPECT_EQ(model.feature_settings.at("hog"), "cells=2");
    EXPECT_EQ(model.training.runs.at(2).fingerprint, data::fingerprint(dataset.runs[2]));
    EXPECT_EQ(model.training.objectives.back(), summary.objective);
  }
}

TEST(Train, ChoosesModalitiesByMethod) {
  const data::Dataset full = noise_dataset({"hog", "lbp", "elevation", "route", "wheels", "motor", "battery"});
  EXPECT_THAT(inputs_of(full, options_of(Method::kMmLfd)), ElementsAre("elevation", "hog", "lbp", "route"));
  EXPECT_THAT(inputs_of(full, options_of(Method::kLfd)), ElementsAre("hog", "lbp", "route"));
  const data::Dataset blind = noise_dataset({"battery", "route", "sonar", "tilt"});
  EXPECT_THAT(inputs_of(blind, options_of(Method::kLfd)), ElementsAre("route", "sonar"));
}

TEST(Train, WarnsWhenThePolicyReadsTheDrive) {
  TrainOptions options = options_of(Method::kTral);
  EXPECT_THAT(train(noise_dataset({"wheels"}), options).summary.warnings, Contains(HasSubstr("reads wheels")));
  const data::Dataset dataset = noise_dataset({"imu", "motor"});
  EXPECT_THAT(train(dataset, options).summary.warnings, IsEmpty());
  options.modalities = {"motor", "imu", "motor"};
  EXPECT_THAT(train(dataset, options).summary.warnings, Contains(HasSubstr("reads motor:")));
}

TEST(Train, RidgeOnOneFeatureHasItsClosedForm) {
  data::Dataset dataset = noise_dataset({"imu"});
  for (data::Run& run : dataset.runs) {
    run.features["imu"].col(1).setConstant(2);
    run.expected.col(0) = 3 * run.features["imu"].col(0).cast<double>();
  }
  TrainOptions options = options_of(Method::kMmLfd);
  options.lambda1 = 100;
  const auto [model, summary] = train(dataset, options);
  const control::ModalityWeights& imu = model.policy.modalities[0];
  EXPECT_NEAR(imu.weights(0, 0) / imu.scale[0], 3 * 300.0 / (300 + 100), 1e-9);
  EXPECT_EQ(imu.scale[1], 1);
  EXPECT_NEAR(summary.lambda_max.lambda1, 9 * 300, 1e-6);
}

TEST(Train, RecoversAPlantedLagOfTheDifferences) {
  data::Dataset dataset = noise_dataset({"hog", "imu"}, 400);
  for (data::Run& run : dataset.runs) {
    const data::RowMatrix difference = 10 * (run.actual - run.expected);
    run.actual = run.features["hog"].cast<double>();
    run.actual.col(1).tail(396) += 0.5 * difference.col(0).head(396);  // four frames ago
    run.command = run.actual - difference;
  }
  TrainOptions options = options_of(Method::kConsistent);
  options.delay = 3;
  options.lambda1 = options.lambda2 = 50;
  const auto [model, summary] = train(dataset, options);
  EXPECT_THAT(summary.lag_importance, ElementsAre(0, 1, 0));
  EXPECT_NEAR(model.difference_weights(2, 1), 0.5, 0.05);
  EXPECT_EQ(summary.importance.at("imu"), 0);
}

TEST(Train, TheForecastIsTheGainOfTheGround) {
  data::Dataset dataset = noise_dataset({"hog"}, 900);
  for (data::Run& run : dataset.runs) {
    for (Eigen::Index frame = 0; frame < run.size(); ++frame) {
      const bool slippery = frame / 150 % 2 == 1;
      run.features["hog"](frame, 1) = slippery ? 1 : 0;
      run.expected.row(frame) << (frame / 40 % 2 == 0 ? 1 : -1), 0.5;  // forwards and in reverse
      run.actual.row(frame) << (slippery ? 0.5 : 0.9) * run.expected(frame, 0), 0.2;
    }
  }
  TrainOptions options = options_of(Method::kConsistent);
  options.forecast_lambda = 0.01;
  control::Controller controller(train(dataset, options).model);
  for (const auto& [feature, gain] : {std::pair{0.0F, 0.9}, std::pair{1.0F, 0.5}}) {
    controller.reset();
    const std::array asked = {-0.3, 0.1};
    const auto& decision = controller.correct(std::array{0.0F, feature}, {std::array{0.0, 0.0}}, {asked});
    EXPECT_NEAR(asked[0] / decision.command[0], gain, 0.05);
    EXPECT_NEAR(asked[1] / decision.command[1], 0.4, 0.02);
  }
}

TEST(Train, TheTerrainHeadKeepsAModalityThatTellsTerrainsApart) {
  data::Dataset dataset = noise_dataset();
  dataset.runs[0].features["imu"].array() += 5;
  TrainOptions options = options_of(Method::kTral);
  options.lambda1 = 100;
  EXPECT_EQ(train(dataset, options).summary.importance.at("imu"), 0);

  dataset.runs[0].terrain = "sand";
  dataset.runs[1].terrain = "grass";
  EXPECT_THAT(train(dataset, options).summary.warnings, Contains(HasSubstr("run c has no terrain label")));

  dataset.runs[2].terrain = "grass";
  const auto [model, summary] = train(dataset, options);
  EXPECT_GT(summary.importance.at("imu"), 0);
  EXPECT_EQ(model.behaviors(), 2);
}

TEST(Train, NoWindowOrStatisticTouchesAnInvalidFrameOrOneOutsideTheSpans) {
  data::Dataset dataset = noise_dataset();
  dataset.runs[0].valid.assign(100, 1);
  dataset.runs[0].valid[50] = 0;
  dataset.runs[0].features["hog"].row(50).setConstant(NAN);
  dataset.runs[0].actual.row(50).setConstant(NAN);
  dataset.runs[1].features["hog"].topRows(20).setConstant(NAN);
  dataset.runs[1].actual.bottomRows(10).setConstant(NAN);
  const auto [model, summary] =
      Trainer(dataset).fit({{0, 0, 100}, {1, 20, 90}, {2, 0, 2}}, options_of(Method::kConsistent));
  control::validate(model);
  EXPECT_EQ(summary.instances, 48 + 47 + 68);
  EXPECT_EQ(model.training.runs.size(), 2);
  EXPECT_THAT(summary.warnings, ElementsAre(HasSubstr("run c is left out")));
}

TEST(Trainer, AChainAgreesWithLoneFitsAndForgetsOtherChains) {
  const data::Dataset dataset = noise_dataset();
  const std::vector<data::Span> spans = data::whole_runs(dataset);
  TrainOptions options = options_of(Method::kConsistent);
  Trainer trainer(dataset);
  trainer.fit({spans[0]}, options);
  EXPECT_EQ(trainer.fit(spans, options).summary.objective, train(dataset, options).summary.objective);
  for (const double share : {0.5, 0.01, 1e-4}) {
    options.lambda1 = share * trainer.lambda_max(spans, options).lambda1;
    EXPECT_NEAR(trainer.fit(spans, options).summary.objective / train(dataset, options).summary.objective, 1, 1e-6);
  }
  trainer.start_chain();
  EXPECT_EQ(trainer.fit(spans, options).model.training.objectives, train(dataset, options).model.training.objectives);
}

TEST(Train, NamesTheRunAndTheCauseOfBadData) {
  EXPECT_THAT(training_error({}), HasSubstr("no runs"));
  EXPECT_THAT(training_error(noise_dataset({"hog"}, 9)), HasSubstr("run a: has only 9 valid frames in a row"));
  data::Dataset dataset = noise_dataset();
  dataset.runs[1].feature_settings["imu"] = "raw";
  dataset.runs[2].feature_settings["imu"] = "filtered";
  EXPECT_THAT(training_error(dataset), HasSubstr("run c: \"imu\" was made with the settings filtered"));
  dataset.runs[1].features["hog"].setZero(100, 3);
  EXPECT_THAT(training_error(dataset), HasSubstr("run b: has 3 values of \"hog\""));
  dataset.runs[0].features = {{"other", dataset.runs[1].features["hog"]}};
  EXPECT_THAT(training_error(dataset), HasSubstr("no modality is in every run"));
  dataset = noise_dataset();
  for (data::Run& run : dataset.runs) run.valid.assign(100, 0);
  EXPECT_THAT(training_error(dataset), HasSubstr("no frame is valid"));
}

TEST(Train, AModalityThatSomeRunLacksIsDroppedWithAWarningUnlessAskedFor) {
  data::Dataset dataset = noise_dataset();
  dataset.runs[1].features.erase("imu");
  TrainOptions options = options_of(Method::kTral);
  EXPECT_THAT(train(dataset, options).summary.warnings, ElementsAre(HasSubstr("run b has no modality \"imu\"")));
  options.modalities = {"imu"};
  EXPECT_THAT(training_error(dataset, options), HasSubstr("choose --modalities from: hog"));
}

TEST(Train, TakesOneGainForAllBehaviorsOrOneForEach) {
  TrainOptions options = options_of(Method::kTralPi);
  options.proportional_gains = {0.2};
  options.integral_gains = {1, 2};
  const control::PiGains gains = train(noise_dataset(), options).model.pi;
  EXPECT_EQ(gains.proportional, Eigen::Vector2d(0.2, 0.2));
  EXPECT_EQ(gains.integral, Eigen::Vector2d(1, 2));
  options.integral_gains = {1, 2, 3};
  EXPECT_THROW(train(noise_dataset(), options), UsageError);
}

TEST(Train, WarnsOfAPolicyThatWouldNotSteer) {
  data::Dataset dataset = noise_dataset({"imu", "route"});
  const auto warnings = [&](bool turn_rates, double lambda1, control::Steering steering) {
    for (data::Run& run : dataset.runs) {
      run.features["imu"] = run.features["imu"].col(0).replicate(1, turn_rates ? 15 : 12).eval();
      run.feature_settings["imu"] = "some";
    }
    TrainOptions options = options_of(Method::kTral);
    options.lambda1 = lambda1;
    options.steering = steering;
    return train(dataset, options).summary.warnings;
  };
  using enum control::Steering;
  EXPECT_THAT(warnings(false, 0.1, kLearned), IsEmpty());
  EXPECT_THAT(warnings(true, 0.1, kLearned), ElementsAre(HasSubstr("turn rates")));
  EXPECT_THAT(warnings(true, 1e6, kLearned), ElementsAre(HasSubstr("\"route\" no weight")));
  for (const double lambda1 : {0.1, 1e6}) EXPECT_THAT(warnings(true, lambda1, kRoute), IsEmpty());
}

}  // namespace
}  // namespace terrain::learn
