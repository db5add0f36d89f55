#include "terrain/sim/record.hpp"

#include "fixtures.hpp"
#include "terrain/base/files.hpp"
#include "terrain/data/dataset_file.hpp"
#include "terrain/ingest/ingest.hpp"
#include "terrain/sim/husky.hpp"
#include "terrain/sim/model_pilot.hpp"
#include "terrain/sim/plan.hpp"

namespace terrain::sim {
namespace {

/// Records one run on a short track, and ingests it with the recorded config or with none.
data::Run through_a_recording(const Track& track, const std::optional<control::Model>& model, bool with_config) {
  const ScratchFolder scratch;
  record({.folder = scratch / "bags", .seed = 5, .runs = 1, .tracks = {track}, .model = model});
  ingest::IngestOptions options;
  options.output = scratch / "data.h5";
  options.manifest = scratch / "bags/manifest.csv";
  if (with_config) options.config = scratch / "bags/robot.json";
  if (model && !with_config) options.settings = {{"expected.topic", "/expected_vel"}, {"command.topic", "/cmd_vel"}};
  ingest::ingest(options);
  return data::load_dataset({options.output}).runs.at(0);
}

/// The row of an ingested run that holds the simulator's first frame.
Eigen::Index first_row(const data::Run& run) {
  Eigen::Index row = 0;
  while (row < run.size() && !run.is_valid(row)) ++row;
  return row;
}

class RoundTrip : public testing::TestWithParam<bool> {};

TEST_P(RoundTrip, FeaturesInTheLoopEqualThoseIngestedFromTheRecording) {
  const Track track = short_track("medium-rock", 1.5);
  const data::Run demonstration = through_a_recording(track, std::nullopt, GetParam());
  EXPECT_EQ(demonstration.method, "driver");
  const control::Model model = steering_model(features::settings_from_text(demonstration.feature_settings));
  const data::Run ingested = through_a_recording(track, model, GetParam());
  const Eigen::Index start = first_row(ingested);

  const TrialSetup setup = make_setup(track, 5, Purpose::kTest, 0);
  HuskyPlant husky(setup);
  ModelPilot pilot(husky, model, robot_limits(), line_route(husky.layout()));
  const std::vector<control::InputBlock>& inputs = pilot.pipeline().controller().inputs();
  std::vector<std::string> modalities;
  modalities.reserve(inputs.size());
  for (const control::InputBlock& input : inputs) modalities.push_back(input.name);
  EXPECT_THAT(modalities, testing::IsSupersetOf({"elevation", "hog", "imu", "lbp", "route", "wheels"}));

  int compared = 0;
  const auto compare = [&] {
    const int frame = husky.frame();
    Choice choice = pilot.decide();
    const Eigen::Index row = start + frame;
    if (row >= ingested.size()) return choice;
    for (const control::InputBlock& input : inputs) {
      const float* stored = &ingested.features.at(input.name)(row, 0);
      EXPECT_TRUE(std::equal(stored, stored + input.width, &pilot.pipeline().frame()[input.offset]))
          << input.name << " " << frame;
    }
    EXPECT_EQ(ingested.expected(row, 0), choice.expected[0]);
    EXPECT_EQ(ingested.sent()(row, 1), choice.command[1]);
    ++compared;
    return choice;
  };
  const Trial trial = husky.run(compare, "test");
  EXPECT_GE(compared, trial.run.size() - 6);  // the last poses were still under way when the recording ended
  EXPECT_EQ(ingested.outcome, trial.run.outcome);
}

INSTANTIATE_TEST_SUITE_P(WithAndWithoutConfig, RoundTrip, testing::Bool());

TEST(Record, LeavesNothingBehindWhenTheDriverCannotFinish) {
  const ScratchFolder scratch;
  RecordOptions options;
  options.folder = scratch / "bags";
  options.runs = 1;
  options.tracks = {level_track(1), level_track(10)};
  options.tracks[1].name = "hopeless";
  options.tracks[1].time_limit = 1;
  EXPECT_THAT(test::error_of([&] { record(options); }), testing::HasSubstr("hopeless: the scripted driver failed"));
  EXPECT_TRUE(std::filesystem::is_empty(scratch.path()));
}

}  // namespace
}  // namespace terrain::sim
