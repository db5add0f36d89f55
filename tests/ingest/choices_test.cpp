#include <cmath>

#include "drive.hpp"
#include "terrain/data/dataset_file.hpp"

namespace terrain::ingest {
namespace {

TEST(Topics, SeveralCandidatesAreListedWithTheFlag) {
  Drive drive;
  drive.commands({"/a/cmd_vel"}).commands({"/b/cmd_vel"}).odometry({"/a/odom"}).odometry({"/b/odom"});
  EXPECT_THAT(drive.fault(), HasSubstr("/a/cmd_vel, /b/cmd_vel; choose with --expected"));
  EXPECT_THAT(drive.fault({{"expected", "cmd_vel"}}), HasSubstr("several topics"));
  EXPECT_THAT(drive.fault({{"expected", "/b/cmd_vel"}}), HasSubstr("/a/odom, /b/odom; choose with --actual"));
  EXPECT_THAT(drive.fault({{"expected", "/b/odom"}}), HasSubstr("cannot be \"expected\""));
  EXPECT_THAT(drive.fault({{"expected", "/b/cmd_vel"}, {"actual", "/b/odom"}, {"imu", "/imu"}}),
              HasSubstr("no messages on /imu"));
}

TEST(Topics, AMeasuredTwistOrAGoalIsNotTaken) {
  EXPECT_THAT(Drive().commands({"/gps/vel"}, true).odometry().fault(),
              HasSubstr("no topic with messages holds commands"));
  EXPECT_THAT(Drive().commands().add("geometry_msgs/msg/PoseStamped", {"/goal_pose"}).fault(), HasSubstr("--actual"));
}

TEST(Topics, AHuskysMultiplexerIsFoundOnHumbleAndJazzy) {
  for (const bool jazzy : {false, true}) {
    const std::string output = jazzy ? "/a200_0000/platform/cmd_vel" : "/a200_0000/platform/cmd_vel_unstamped";
    Drive drive;
    drive.commands({"/a200_0000/cmd_vel", 1}, jazzy).commands({"/a200_0000/joy_teleop/cmd_vel", 1}, jazzy);
    drive.commands({output}, jazzy)
        .odometry({"/a200_0000/platform/odom"})
        .odometry({"/a200_0000/platform/odom/filtered"});
    drive.imu({"/a200_0000/sensors/imu_0/data"}).imu({"/ouster/imu"}).imu({"/camera/camera/imu"});
    for (const char* robot : {"", "husky"}) {
      const Ingested result = drive.ingest({}, robot);
      EXPECT_EQ(result.stream("expected").topic, output);
      EXPECT_EQ(result.stream("actual").topic, "/a200_0000/platform/odom/filtered");
      EXPECT_EQ(result.stream("imu").topic, "/a200_0000/sensors/imu_0/data");
      EXPECT_THAT(result.summary.warnings, testing::ElementsAre(HasSubstr("comes from the wheels")));
    }
  }
}

TEST(Topics, NamesFlattenedByAnExportAreKnownToo) {
  Drive drive;
  drive.commands({"/a200_cmd_vel", 1}).commands({"/a200_platform_cmd_vel"});
  drive.odometry({"/a200_platform_odom"}).odometry({"/a200_kiss_odometry"});
  for (const char* robot : {"", "husky"}) {
    const Ingested result = drive.ingest({}, robot);
    EXPECT_EQ(result.stream("expected").topic, "/a200_platform_cmd_vel");
    EXPECT_EQ(result.stream("actual").topic, "/a200_kiss_odometry");
  }
}

TEST(Check, MeasuresRatesDelayAndGain) {
  const Ingested result = Drive().commands().odometry().imu({"/imu", 50}).ingest();
  for (const auto& measured : {result.summary.forward, result.summary.yaw}) {
    const Response response = measured.value_or(Response());
    EXPECT_NEAR(response.delay, kDriveDelay, 1e-9);
    EXPECT_NEAR(response.gain, kDriveGain, 1e-6);
  }
  EXPECT_NEAR(result.stream("imu").rate_hz, 50, 1e-3);
}

/// The warnings for a drive whose only odometry is the twist that `measured` gives.
std::vector<std::string> warnings_for(const std::function<std::array<double, 2>(double)>& measured) {
  const Edit twist = [&](MessageBuilder& message, double t) {
    set_pose(message, {});
    set_twist(message, {measured(t)[0], 0, 0}, {0, 0, measured(t)[1]});
    return true;
  };
  const Edit wheels = [](MessageBuilder& message, double t) {
    const auto [speed, yaw_rate] = commanded(t - 0.4);
    message.set_text("name[0]", "left_wheel").set_text("name[1]", "right_wheel");
    message.set_numbers("velocity", {6 * speed - 3 * yaw_rate, 6 * speed + 3 * yaw_rate});
    return true;
  };
  Drive drive;
  drive.commands().odometry({"/slam", 30, twist}).add("sensor_msgs/msg/JointState", {"/joint_states", 30, wheels});
  return drive.ingest().summary.warnings;
}

TEST(Check, FindsWhatWouldSpoilTraining) {
  const auto scaled = [](double forward, double yaw, double delay) {
    return [=](double t) { return std::array{forward * commanded(t - delay)[0], yaw * commanded(t - delay)[1]}; };
  };
  EXPECT_THAT(warnings_for(driven), IsEmpty());
  EXPECT_THAT(warnings_for(scaled(1, 1, 0.1)), Contains(HasSubstr("merely copies the command")));
  EXPECT_THAT(warnings_for(scaled(0.9, 0.5, 0.4)), Contains(HasSubstr("comes from the wheels")));
  EXPECT_THAT(warnings_for(scaled(0.8, -0.8, 0.1)), Contains(HasSubstr("yaw rate has the reversed sign")));
  EXPECT_THAT(warnings_for(scaled(3.6, 0.8, 0.1)), Contains(HasSubstr("forward speed is 3.6 times the command")));
  EXPECT_THAT(warnings_for(scaled(0.8, 0.8, -0.5)), Contains(HasSubstr("0.50 s before its command")));
}

TEST(Config, FaultsNameTheKey) {
  Drive drive;
  drive.commands().odometry();
  EXPECT_THAT(drive.fault({{"rate", "30"}}), HasSubstr("unknown key \"rate\""));
  EXPECT_THAT(drive.fault({{"rate_hz", "0"}}), HasSubstr("\"rate_hz\" cannot be 0"));
  EXPECT_THAT(drive.fault({{"resample", "cubic"}}), HasSubstr("hold, linear"));
  EXPECT_THAT(drive.fault({{"actual.updates", "1.5"}}), HasSubstr("\"updates\" cannot be 1.5"));
  EXPECT_THAT(drive.fault({{"imu.mount", "[0, 0, 0, 0, 0, 180]"}}), HasSubstr("radians"));
  EXPECT_THAT(drive.fault({{"values.hog", "/x"}}), HasSubstr("cannot name a modality"));
  EXPECT_THAT(drive.fault({{"values.gps", "/x"}}), HasSubstr("lacks its topic or fields"));
}

TEST(Labels, ComeFromFlagsThenTheManifest) {
  Drive drive;
  IngestOptions options = drive.commands().odometry().options();
  std::filesystem::create_directory(drive.folder / "day 2");
  std::filesystem::copy(drive.folder / "drive", drive.folder / "day 2/drive");
  options.manifest = drive.folder / "trials.csv";
  write_file(options.manifest,
             "Outcome;Recording;Terrain;Notes\r\nOK;drive/;\"sand; wet\";x\r\nflip;day 2\\drive;ice;\r\n");
  options.labels.method = "tral";
  const Labels alone = ingest(options).runs.at(0).labels;
  EXPECT_EQ(std::tie(alone.name, alone.terrain, alone.method, alone.outcome),
            std::tuple("drive", "sand; wet", "tral", "success"));

  options.recordings.clear();
  options.labels.terrain = "mud";
  EXPECT_EQ(ingest(options).runs.at(1).labels.name, "day 2_drive");
  const data::Run second = data::load_dataset({options.output}).runs.at(0);
  EXPECT_EQ(std::tie(second.terrain, second.outcome), std::tuple("mud", "flip"));

  const auto fault = [&](const char* text) {
    write_file(options.manifest, text);
    return test::error_of([&] { ingest(options); });
  };
  EXPECT_THAT(fault("recording,outcome\ndrive,1\n"), HasSubstr("does not say whether the run failed"));
  EXPECT_THAT(fault("recording,terrain\ndrive,ice\n./drive,sand\n"), HasSubstr("listed twice"));
  options.recordings = {drive.folder / "drive"};
  EXPECT_THAT(fault("recording,terrain\nday 2/drive,ice\n"), HasSubstr("has 0 rows for"));
}

TEST(Append, AddsRunsAndAFailureLeavesTheOldFile) {
  Drive drive;
  IngestOptions options = drive.commands().odometry().options();
  options.append = true;
  ingest(options);
  EXPECT_THAT(test::error_of([&] { ingest(options); }), HasSubstr("already has a run named \"drive\""));
  options.labels.name = "again";
  ingest(options);
  EXPECT_EQ(data::load_dataset({options.output}).runs.size(), 2);

  const std::string before = read_file(options.output);
  Drive other;
  options.labels.name.clear();
  std::filesystem::rename(other.commands().odometry().options().recordings[0], other.folder / "other");
  options.recordings = {other.folder / "other", other.folder / "missing"};
  EXPECT_THAT(test::error_of([&] { ingest(options); }), HasSubstr("missing"));
  EXPECT_EQ(read_file(options.output), before);
}

TEST(Output, NeverReplacesAFileOfTheRecording) {
  Drive drive;
  IngestOptions options = drive.commands().odometry().options();
  options.output = drive.folder / "drive/metadata.yaml";
  const std::string before = read_file(options.output);
  EXPECT_NE(test::error_of([&] { ingest(options); }), "no error");
  EXPECT_EQ(read_file(options.output), before);
}

}  // namespace
}  // namespace terrain::ingest
