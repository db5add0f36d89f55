#include "fixtures.hpp"
#include "terrain/base/parallel.hpp"
#include "terrain/sim/husky.hpp"

namespace terrain::sim {
namespace {

using testing::HasSubstr;

Trial constant_trial(const TrialSetup& setup, const Behavior& command) {
  return HuskyPlant(setup).run([&] { return Choice{command, command}; }, "constant");
}

Track boulder_field(double lowest, double highest, double length) {
  Track track = level_track(length);
  track.half_width = 3;
  track.sections[0].surface.rocks_per_m2 = 2;
  track.sections[0].surface.rock_height = {lowest, highest};
  return track;
}

TEST(Trial, ItsTruthAgreesWithItself) {
  const Trial trial = run_driver_trial(sound_setup(short_track("grass", 3)));
  const data::Run& run = trial.run;
  ASSERT_EQ(run.outcome, "success");
  EXPECT_NO_THROW(data::validate(run));
  const Eigen::Index last = run.size() - 1;
  EXPECT_LT(run.pose(last - 1, 0), 3);
  EXPECT_GE(run.pose(last, 0), 3);
  EXPECT_NEAR(trial.traversal_time, run.time[last] - 0.5 / kFrameRate, 0.5 / kFrameRate);

  double path = 0;
  for (Eigen::Index t = 1; t <= last; ++t) path += (run.pose.row(t) - run.pose.row(t - 1)).head<3>().norm();
  const auto yaw = [&](Eigen::Index t) { return 2 * std::atan2(run.pose(t, 5), run.pose(t, 6)); };
  EXPECT_NEAR(run.actual.col(0).sum() / kFrameRate, path, 0.02);
  EXPECT_NEAR(run.actual.col(1).sum() / kFrameRate, yaw(last) - yaw(0), 0.01);
  EXPECT_NEAR(run.acceleration.col(0).sum() / kFrameRate, run.actual(last, 0), 0.05);
}

TEST(Trial, EndsWithEachCauseOfFailure) {
  const Trial standing = constant_trial(sound_setup(level_track()), {0, 0});
  EXPECT_EQ(standing.run.outcome, "stall");
  EXPECT_EQ(standing.traversal_time, 5);
  EXPECT_EQ(constant_trial(sound_setup(level_track()), {0.8, 0.4}).run.outcome, "left-track");
  Track brief = level_track();
  brief.time_limit = 2;
  EXPECT_EQ(run_driver_trial(sound_setup(brief)).run.outcome, "timeout");
}

TEST(Trial, ATopHeavyRobotFlipsOnBoulders) {
  bool flipped = false;
  for (int index = 0; index < 20 && !flipped; ++index) {
    TrialSetup setup = sound_setup(boulder_field(0.25, 0.4, 5), index);
    setup.payload = 50;
    flipped = constant_trial(setup, {0.15, 0}).run.outcome == "flip";
  }
  EXPECT_TRUE(flipped);
}

TEST(Trial, SpeedHasAPriceOnLargeRocksAndSoHasCrawling) {
  constexpr int kTrials = 8;
  std::array<int, 3> failures{};
  for (int index = 0; index < kTrials; ++index) {
    const TrialSetup setup = make_setup(short_track("large-rock", 5), 1, Purpose::kCalibration, index);
    failures[0] += run_driver_trial(setup).succeeded() ? 0 : 1;
    failures[1] += run_throttle_trial(setup, 1).succeeded() ? 0 : 1;
    failures[2] += run_throttle_trial(setup, 0.1).run.outcome == "stall" ? 1 : 0;
  }
  EXPECT_GT(failures[1], failures[0]);
  EXPECT_GT(failures[2], failures[0]);
}

TEST(Trial, SetbacksAreWiderInTrialsAndAnOverrideChangesOnlyItsOwn) {
  const Track track = level_track();
  const auto worst = [&](Purpose purpose) {
    Setbacks most;
    for (int index = 0; index < 200; ++index) {
      const Setbacks drawn = draw_setbacks(make_setup(track, 1, purpose, index));
      most = {std::max(most.payload, drawn.payload), std::min(most.tyre_pressure, drawn.tyre_pressure),
              std::min(most.motor_strength, drawn.motor_strength)};
    }
    return most;
  };
  const Setbacks shown = worst(Purpose::kDemonstration);
  const Setbacks tried = worst(Purpose::kTest);
  EXPECT_GT(tried.payload, 2 * shown.payload);
  EXPECT_LT(tried.tyre_pressure, shown.tyre_pressure - 0.2);
  EXPECT_LT(tried.motor_strength, shown.motor_strength - 0.2);

  TrialSetup setup = make_setup(track, 1, Purpose::kTest, 0);
  const Setbacks drawn = draw_setbacks(setup);
  setup.payload = 40;
  EXPECT_EQ(draw_setbacks(setup).payload, 40);
  EXPECT_EQ(draw_setbacks(setup).tyre_pressure, drawn.tyre_pressure);
  setup.payload = -1;
  EXPECT_THAT(test::error_of([&] { draw_setbacks(setup); }), HasSubstr("payload cannot be -1"));
}

TEST(Trial, AModelSteersBackToTheLineByItsSensors) {
  const TrialSetup setup = make_setup(short_track("grass", 6), 1, Purpose::kCalibration, 0);
  const Trial trial = run_trial(setup, steering_model());
  ASSERT_EQ(trial.run.outcome, "success");
  const Layout layout(setup.track, setup.seed);
  EXPECT_NEAR(trial.run.pose(trial.run.size() - 1, 1), layout.line(6), 0.15);
  EXPECT_NEAR(trial.run.command(0, 0), 0.5, 0.02);  // every feature is there from the first frame
}

TEST(Trial, GivesTheSameBitsOnAnyNumberOfThreads) {
  const control::Model model = steering_model();
  const Track track = short_track("medium-rock");
  const auto poses_on = [&](int threads) {
    set_thread_count(threads);
    std::vector<data::RowMatrix> poses(6);
    parallel_for(poses.size(), [&](std::size_t i) {
      poses[i] = run_trial(make_setup(track, 1, Purpose::kCalibration, i), model).run.pose;
    });
    set_thread_count(0);
    return poses;
  };
  const auto alone = poses_on(1);
  const auto together = poses_on(4);
  for (std::size_t i = 0; i < alone.size(); ++i) {
    ASSERT_EQ(alone[i].rows(), together[i].rows());
    EXPECT_TRUE(alone[i] == together[i]) << i;
  }
}

TEST(Trial, AModelOfAnotherRobotIsRefused) {
  const auto refusal = [](const auto& change) {
    control::Model model = steering_model();
    change(model);
    return test::error_of([&] { check_drivable(model, "field.h5"); });
  };
  using control::Model;
  EXPECT_EQ(refusal([](Model&) {}), "no error");
  EXPECT_THAT(refusal([](Model& model) { model.rate_hz = 20; }), HasSubstr("field.h5: runs at 20 Hz"));
  EXPECT_THAT(refusal([](Model& model) { model.policy.modalities[0].name = "battery"; }), HasSubstr("no sensor"));
  EXPECT_THAT(refusal([](Model& model) { model.feature_settings.erase("hog"); }), HasSubstr("how to compute it"));
  EXPECT_THAT(refusal([](Model& model) { model.feature_settings["hog"] = "{}"; }), HasSubstr("but the model takes"));
  EXPECT_THAT(refusal([](Model& model) { model.feature_settings["route"] = R"({"values": ["east", "north"]})"; }),
              HasSubstr("offset and heading"));
}

}  // namespace
}  // namespace terrain::sim
