#include "drive.hpp"
#include "terrain/data/dataset_file.hpp"
#include "terrain/ingest/edit_runs.hpp"
#include "terrain/ingest/summary_text.hpp"

namespace terrain::ingest {
namespace {

TEST(Stretches, OneRecordingGivesARunForEachRowAndNoFrameTwice) {
  Drive drive;
  IngestOptions options = drive.commands().odometry().imu().options();
  options.manifest = drive.folder / "runs.csv";
  write_file(options.manifest, "recording;terrain;start_s;end_s\ndrive;for\xEAt;;4,5\ndrive;sand;4,5;\n");
  ingest(options);
  const data::Dataset dataset = data::load_dataset({options.output});
  ASSERT_EQ(dataset.runs.size(), 2);
  const data::Run& first = dataset.runs[0];
  const data::Run& second = dataset.runs[1];
  EXPECT_EQ(std::tuple(first.name, first.terrain, first.size()), std::tuple("drive_0-4.5", "forêt", 135));
  EXPECT_EQ(std::tuple(second.name, second.terrain, second.size()), std::tuple("drive_4.5-end", "sand", 166));
  EXPECT_DOUBLE_EQ(second.actual(0, 0), driven(4.5)[0]);

  write_file(options.manifest, "recording,start_s,end_s\ndrive,0,5\ndrive,4,9\n");
  EXPECT_THAT(test::error_of([&] { ingest(options); }), HasSubstr("do not overlap"));
  write_file(options.manifest, "recording,terrain\ndrive,\xEF\xE5\xF1\xEE\xEA\n");  // Cyrillic, in Windows-1251
  EXPECT_THAT(test::error_of([&] { ingest(options); }), HasSubstr("save it as UTF-8"));
}

TEST(Stretches, TrimmingKeepsOnlyThatTime) {
  Drive drive;
  IngestOptions options = drive.commands().odometry().options();
  options.stretch = {6, 8};
  const RunSummary run = ingest(options).runs.at(0);
  EXPECT_EQ(run.valid_frames, 60);
  EXPECT_NEAR(run.trace.front().time, 6, 1e-9);
  options.stretch = {30, 40};
  EXPECT_THAT(test::error_of([&] { ingest(options); }), HasSubstr("lasts from 0.0 to 10.0 s"));
}

TEST(Runs, OneThatLacksASensorIsNamedAndCanBeDropped) {
  Drive whole;
  IngestOptions options = whole.commands().odometry().imu().options();
  ingest(options);
  options.append = true;
  options.labels.name = "blind";
  options.settings = {{"imu", "none"}};
  EXPECT_THAT(ingest(options).runs.at(0).warnings, Contains(HasSubstr("lacks imu, which drive has")));

  const std::string before = read_file(options.output);
  EditOptions edit{{options.output}, whole.folder / "fewer.h5", {"bl*"}, {"drive"}, {"", "mud", "", "ok"}};
  EXPECT_THAT(edit_runs(edit).dropped, testing::ElementsAre("blind"));
  const data::Dataset fewer = data::load_dataset({edit.output});
  const data::Run old = data::load_dataset({options.output}).runs.at(1);
  ASSERT_EQ(fewer.runs.size(), 1);
  EXPECT_EQ(std::tie(fewer.runs[0].terrain, fewer.runs[0].outcome, fewer.runs[0].attributes),
            std::tuple("mud", "success", old.attributes));
  EXPECT_EQ(fewer.runs[0].features.at("imu"), old.features.at("imu"));
  edit.drop = {"blond"};
  EXPECT_THAT(test::error_of([&] { edit_runs(edit); }), HasSubstr("no run is named \"blond\""));
  edit.output = options.output;
  edit.drop = {"blind"};
  EXPECT_NE(test::error_of([&] { edit_runs(edit); }), "no error");
  EXPECT_EQ(read_file(options.output), before);
}

TEST(Summary, FitsATerminalOfAnyWidth) {
  Drive drive;
  const IngestSummary summary =
      ingest(drive.commands({"/a_long_namespace/platform/cmd_vel_unstamped"}).odometry().options());
  for (const std::size_t width : {40, 60, 80, 132}) {
    const std::string text = summary_text(summary, true, width);
    std::istringstream lines(text);
    for (std::string line; std::getline(lines, line);) EXPECT_LE(line.size(), width) << line;
    EXPECT_THAT(text, HasSubstr("receipt (no stamps)"));
    EXPECT_EQ(text.find("path from above") != std::string::npos, width >= 80);
  }
}

}  // namespace

}  // namespace terrain::ingest
