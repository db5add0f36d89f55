// The files in format_versions/ were written by the first release of each format version. They never change: every
// later release must open them whole.

#include "support/testing.hpp"
#include "terrain/data/dataset_file.hpp"
#include "terrain/data/model_file.hpp"

namespace terrain::data {
namespace {

std::filesystem::path sample(const std::string& name) {
  return test::source_path("tests/data/format_versions/" + name);
}

TEST(FormatVersions, Dataset1OpensWhole) {
  const Dataset dataset = load_dataset({sample("dataset_1.h5")});
  const data::Run& run = dataset.runs.at(0);
  EXPECT_EQ(dataset.rate_hz, 30);
  EXPECT_EQ(run.name + " " + run.terrain + " " + run.method + " " + run.outcome, "lawn-01 lawn driver success");
  EXPECT_EQ(run.size(), 70);
  EXPECT_EQ(run.features.size(), run.feature_settings.size());
  EXPECT_TRUE(run.ages.contains("actual") && run.attributes.contains("topics"));
  // Values as h5py reads them.
  EXPECT_NEAR(run.features.at("imu")(30, 2), 9.76107407, 1e-8);
  EXPECT_NEAR(run.expected(30, 0), 0.69512232, 1e-8);
  EXPECT_NEAR(run.actual(30, 0), 0.46417002, 1e-8);
  EXPECT_NEAR(run.time[30], 1.00000000, 1e-8);
  EXPECT_NEAR(run.pose(30, 0), 0.19583260, 1e-8);
  EXPECT_NEAR(run.acceleration(30, 2), 9.76107364, 1e-8);
  EXPECT_EQ(std::ranges::count(run.valid, 1), 58);
}

TEST(FormatVersions, Model1OpensWhole) {
  const control::Model paper = load_model(sample("model_1_consistent.h5"));
  const control::Model loop = load_model(sample("model_1_tral-pi.h5"));
  const control::Model plus = load_model(sample("model_1_consistent-plus.h5"));
  const Dataset dataset = load_dataset({sample("dataset_1.h5")});
  EXPECT_EQ(paper.steering, control::Steering::kLearned);
  EXPECT_NO_THROW(check_compatible(paper, "the sample", dataset));
  EXPECT_EQ(paper.training.runs.at(0).fingerprint, fingerprint(dataset.runs.at(0)));
  // Values as h5py reads them.
  EXPECT_NEAR(paper.policy.modalities.at(0).weights(1, 1), 0.0133398186, 1e-10);
  EXPECT_NEAR(paper.policy.modalities.at(0).scale[1], 0.1140024860, 1e-10);
  EXPECT_NEAR(paper.difference_weights(1, 0), 0.0257014721, 1e-10);
  EXPECT_NEAR(paper.forecast.intercept[0], -0.2330850696, 1e-10);
  EXPECT_NEAR(paper.highest_behavior[0], 0.8451847428, 1e-10);
  EXPECT_NEAR(loop.pi.integral[1], 1.5000000000, 1e-10);
  EXPECT_NEAR(plus.drive.gain[0], 2.3848347416, 1e-10);
  EXPECT_NEAR(plus.drive.noise[1], 0.0362463570, 1e-10);
}

TEST(FormatVersions, Model2OpensWhole) {
  const control::Model paper = load_model(sample("model_2_consistent.h5"));
  const control::Model plus = load_model(sample("model_2_consistent-plus.h5"));
  EXPECT_EQ(paper.steering, control::Steering::kRoute);
  EXPECT_EQ(paper.forecast_kind, control::ForecastKind::kGain);
  EXPECT_EQ(plus.drive.tuning.easing, 0);
  // Values as h5py reads them.
  EXPECT_NEAR(paper.response.gain[0], 0.6869556313, 1e-10);
  EXPECT_NEAR(paper.response.dead_time[1], 0.3333333333, 1e-10);
  EXPECT_NEAR(paper.usual_distance.at("imu"), 1.5513209813, 1e-10);
  EXPECT_NEAR(paper.forecast.intercept[0], -0.3130443687, 1e-10);
  EXPECT_NEAR(plus.drive.by_command(1, 0), 0.0849321033, 1e-10);
  EXPECT_NEAR(plus.drive.prompt_noise[1], 0.0359044221, 1e-10);
  EXPECT_NEAR(plus.drive.cell, 0.1500000000, 1e-10);
}

}  // namespace
}  // namespace terrain::data
