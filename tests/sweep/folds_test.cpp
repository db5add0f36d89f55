#include <algorithm>
#include <set>

#include "support/testing.hpp"
#include "terrain/sweep/folds.hpp"

namespace terrain::eval::sweep {
namespace {

constexpr int kFoldWindow = 5;  // at 10 Hz, a scorable stretch has 15 frames

/// One run for each letter, which is its terrain.
data::Dataset runs_on(const std::string& terrains, Eigen::Index frames = 100) {
  data::Dataset dataset{10, {}};
  for (const char terrain : terrains) {
    data::Run& run = dataset.runs.emplace_back();
    run.name = std::to_string(dataset.runs.size());
    run.terrain = std::string(1, terrain);
    run.expected = run.actual = data::RowMatrix::Constant(frames, 1, dataset.runs.size());
  }
  return dataset;
}

Folds folds_of(const data::Dataset& dataset, Split split, std::optional<int> count, std::uint64_t seed = 0) {
  Options options;
  options.split = split;
  options.folds = count;
  options.seed = seed;
  return make_folds(dataset, options, kFoldWindow);
}

std::string terrains_in(const data::Dataset& dataset, const std::vector<data::Span>& spans) {
  std::string letters;
  for (const data::Span& span : spans) letters += dataset.runs[span.run].terrain;
  std::sort(letters.begin(), letters.end());
  return letters;
}

TEST(SweepFolds, WholeRunsAreBalancedOverTerrainsAndHeldOutOnce) {
  const data::Dataset dataset = runs_on("aaabbbbbbccc");
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    std::vector<data::Span> held_out;
    for (const Fold& fold : folds_of(dataset, Split::kAuto, 3, seed).folds) {
      EXPECT_EQ(terrains_in(dataset, fold.held_out), "abbc");
      EXPECT_EQ(terrains_in(dataset, fold.training), "aabbbbcc");
      EXPECT_THAT(fold.training, testing::Each(testing::Not(testing::AnyOfArray(fold.held_out))));
      held_out.insert(held_out.end(), fold.held_out.begin(), fold.held_out.end());
    }
    EXPECT_THAT(held_out, testing::UnorderedElementsAreArray(data::whole_runs(dataset)));
  }
}

TEST(SweepFolds, UnlabelledRunsOfLikeSpeedGoToDifferentFolds) {
  data::Dataset dataset = runs_on("aaaaaaaaaa");
  for (std::size_t run = 0; run < dataset.runs.size(); ++run) {
    dataset.runs[run].terrain.clear();
    dataset.runs[run].expected.setConstant(static_cast<double>(run % 5) + 0.01 * static_cast<double>(run));
  }
  std::set<std::size_t> first_held_out;
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    const Folds folds = folds_of(dataset, Split::kAuto, 2 + static_cast<int>(seed % 4), seed);
    for (const Fold& fold : folds.folds) {
      std::set<std::size_t> trained_speeds;
      for (const data::Span& span : fold.training) trained_speeds.insert(span.run % 5);
      EXPECT_EQ(trained_speeds.size(), 5) << seed;
    }
    if (folds.folds.size() == 5) first_held_out.insert(folds.folds[0].held_out[0].run);
  }
  EXPECT_GT(first_held_out.size(), 1);
}

TEST(SweepFolds, ATerrainLeftOutIsNotTrainedOnEvenInAShortRun) {
  data::Dataset dataset = runs_on("abab");
  dataset.runs[2].expected = dataset.runs[2].actual = data::RowMatrix::Zero(8, 1);
  const Folds folds = folds_of(dataset, Split::kTerrain, std::nullopt);
  ASSERT_EQ(folds.folds.size(), 2);
  EXPECT_EQ(terrains_in(dataset, folds.folds[0].held_out), "aa");
  EXPECT_EQ(terrains_in(dataset, folds.folds[0].training), "bb");
}

TEST(SweepFolds, TooFewRunsGiveBlocksOfTimeWithAGap) {
  const Folds folds = folds_of(runs_on("a"), Split::kAuto, std::nullopt);
  ASSERT_EQ(folds.folds.size(), 5);
  EXPECT_THAT(folds.folds[2].held_out, testing::ElementsAre(data::Span{0, 40, 60}));
  EXPECT_THAT(folds.folds[2].training, testing::ElementsAre(data::Span{0, 0, 25}, data::Span{0, 75, 100}));
  EXPECT_THAT(folds.folds[0].training, testing::ElementsAre(data::Span{0, 35, 100}));
  EXPECT_EQ(folds_of(runs_on("aaaa"), Split::kAuto, std::nullopt).description, "4 folds of whole runs");
  EXPECT_THAT(folds_of(runs_on("aaaa"), Split::kAuto, 5).description, testing::HasSubstr("blocks of time"));
}

TEST(SweepFolds, BlocksShareTheValidFrames) {
  data::Dataset dataset = runs_on("a", 200);
  dataset.runs[0].valid.assign(200, 1);
  std::fill_n(dataset.runs[0].valid.begin(), 100, 0);
  EXPECT_THAT(folds_of(dataset, Split::kTime, 2).folds[0].held_out, testing::ElementsAre(data::Span{0, 100, 150}));
}

TEST(SweepFolds, SaysWhatIsMissing) {
  const auto error = [](const data::Dataset& dataset, Split split, int count) {
    return test::error_of([&] { folds_of(dataset, split, count); });
  };
  EXPECT_THAT(error(runs_on("a", 40), Split::kAuto, 5), testing::HasSubstr("needs 15 valid frames in a row"));
  EXPECT_THAT(error(runs_on("ab"), Split::kRuns, 3), testing::HasSubstr("needs 3 runs"));
  EXPECT_THAT(error(runs_on("aa"), Split::kTerrain, 2), testing::HasSubstr("two terrains"));
  EXPECT_THAT(error(runs_on("ab"), Split::kAuto, 1), testing::HasSubstr("--folds: cannot be 1"));
}

TEST(SweepFolds, WarnsOfACopiedRun) {
  data::Dataset dataset = runs_on("aaa");
  EXPECT_THAT(folds_of(dataset, Split::kAuto, 3).warnings, testing::IsEmpty());
  dataset.runs[2].expected = dataset.runs[2].actual = dataset.runs[0].expected;
  EXPECT_THAT(folds_of(dataset, Split::kAuto, 3).warnings, testing::ElementsAre(testing::HasSubstr("is a copy of")));
}

}  // namespace
}  // namespace terrain::eval::sweep
