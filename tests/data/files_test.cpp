#include "terrain/base/files.hpp"
#include "support/runs.hpp"
#include "support/testing.hpp"
#include "terrain/data/dataset_file.hpp"
#include "terrain/data/model_file.hpp"

namespace terrain::data {
namespace {

using test::error_of;
using testing::HasSubstr;

class Files : public testing::Test {
 protected:
  Random random{1};
  ScratchFolder folder;
  std::filesystem::path path = folder / "file.h5";
  Dataset dataset{30, {test::random_run(random, "one", 100)}};
  data::Run& run = dataset.runs[0];
};

TEST_F(Files, EveryPartOfARunComesBack) {
  run.name = "prés <b>";
  run.terrain = "grass";
  run.feature_settings["a"] = R"({"cells":4})";
  run.attributes["topics"] = "/odom";
  run.feature_remainders["b"] = run.features["b"] * 0x1p-26F;
  run.command = test::random_matrix(random, 100, 2);
  run.pose = test::random_matrix(random, 100, 7);
  run.acceleration = test::random_matrix(random, 100, 3);
  run.time = Eigen::VectorXd::LinSpaced(100, 0, 3.3);
  run.ages["imu"] = run.time;
  run.valid.assign(100, 1);
  run.valid[7] = 0;
  save_dataset(path, dataset);
  const data::Run read = load_dataset({path}).runs.at(0);
  EXPECT_TRUE(std::tie(read.name, read.terrain, read.feature_settings, read.attributes) ==
              std::tie(run.name, run.terrain, run.feature_settings, run.attributes));
  EXPECT_TRUE(std::tie(read.features, read.feature_remainders, read.expected, read.actual, read.command) ==
              std::tie(run.features, run.feature_remainders, run.expected, run.actual, run.command));
  EXPECT_TRUE(std::tie(read.valid, read.time, read.pose, read.acceleration, read.ages) ==
              std::tie(run.valid, run.time, run.pose, run.acceleration, run.ages));
}

TEST_F(Files, AppendingChangesNothingUntilItCommits) {
  save_dataset(path, dataset);
  const std::string before = read_file(path);
  DatasetWriter writer(path, 30, DatasetWriter::Mode::kAppend);
  EXPECT_THAT(error_of([&] { writer.begin_run("one"); }), HasSubstr("already has a run"));
  writer.begin_run("two");
  writer.append(run);
  writer.append(run);
  writer.end_run({});
  EXPECT_EQ(read_file(path), before);
  writer.commit();
  const Dataset read = load_dataset({path});
  ASSERT_EQ(read.runs.size(), 2U);
  EXPECT_TRUE(read.runs[1].actual == run.actual.replicate(2, 1));
  EXPECT_THAT(error_of([&] { DatasetWriter(path, 20, DatasetWriter::Mode::kAppend).commit(); }), HasSubstr("30 Hz"));
}

TEST_F(Files, AppendingRefusesOtherFeatureSettings) {
  run.feature_settings["a"] = "fine";
  save_dataset(path, dataset);
  DatasetWriter writer(path, 30, DatasetWriter::Mode::kAppend);
  writer.begin_run("two");
  writer.append(run);
  run.feature_settings["a"] = "coarse";
  EXPECT_THAT(error_of([&] { writer.end_run(run); }), HasSubstr("made with the settings fine"));
}

TEST_F(Files, NanIsRefusedInValidFramesOnly) {
  run.features["b"](42, 1) = NAN;
  save_dataset(path, dataset);
  EXPECT_THAT(error_of([&] { load_dataset({path}); }),
              HasSubstr("run one: features/b holds NaN or infinity at frame 42"));
  run.valid.assign(100, 1);
  run.valid[42] = 0;
  save_dataset(path, dataset);
  const Dataset read = load_dataset({path});
  EXPECT_TRUE(valid_stretches(read, whole_runs(read)) == (std::vector<Span>{{0, 0, 42}, {0, 43, 100}}));
}

TEST_F(Files, ACutFileIsAnErrorThatNamesIt) {
  save_dataset(path, dataset);
  const std::string whole = read_file(path);
  for (std::size_t size = 0; size < whole.size(); size += whole.size() / 7 + 1) {
    write_file(path, whole.substr(0, size));
    EXPECT_THAT(error_of([&] { load_dataset({path}); }), HasSubstr("file.h5: "));
  }
}

TEST_F(Files, AModelComesBackByteForByte) {
  control::Model model = test::random_model(random);
  model.feature_settings["a"] = "{}";
  model.training = {{{"one", 0xfedcba9876543210}}, {3, 2}, {0.1, 1e-7}, {{"a", 1}}};
  save_model(path, model);
  const control::Model read = load_model(path);
  EXPECT_TRUE(read.forecast.modalities.at(1).weights == model.forecast.modalities[1].weights);
  EXPECT_EQ(read.training.runs.at(0).fingerprint, 0xfedcba9876543210);
  save_model(folder / "again.h5", read);
  EXPECT_TRUE(read_file(folder / "again.h5") == read_file(path));
  EXPECT_THAT(error_of([&] { load_dataset({path}); }), HasSubstr("is a model, not a dataset"));
}

TEST_F(Files, AModelRefusesDataMadeWithOtherSettings) {
  control::Model model = test::random_model(random);
  const auto fault = [&] { return error_of([&] { check_compatible(model, "m.h5", dataset); }); };
  model.feature_settings["a"] = run.feature_settings["a"] = "fine";
  EXPECT_EQ(fault(), "no error");
  run.feature_settings["a"] = "coarse";
  EXPECT_THAT(fault(), HasSubstr("made with the settings coarse"));
  run.features.erase("a");
  EXPECT_THAT(fault(), HasSubstr("has no modality \"a\""));
  dataset.rate_hz = 20;
  EXPECT_THAT(fault(), HasSubstr("is at 20 Hz"));
}

}  // namespace
}  // namespace terrain::data
