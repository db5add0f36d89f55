#include "support/testing.hpp"
#include "terrain/base/random.hpp"
#include "trial_runs.hpp"

namespace terrain::eval {
namespace {

struct Stretch {
  double seconds;
  double speed;
  double yaw_rate = 0;
  std::optional<double> asked = {};  ///< the expected speed, if it is not the actual one
};

data::Run drive(const std::vector<Stretch>& stretches, double heading = 0) {
  std::vector<Eigen::Vector3d> poses = {{5, -3, heading}};
  std::vector<Eigen::RowVector2d> expected;
  for (const Stretch& stretch : stretches) {
    for (int frame = 0; frame < std::lround(30 * stretch.seconds); ++frame) {
      poses.push_back(advance(poses.back(), Eigen::RowVector2d(stretch.speed, stretch.yaw_rate), 1.0 / 30));
      expected.emplace_back(stretch.asked.value_or(stretch.speed), stretch.yaw_rate);
    }
  }
  data::Run run = make_trial_run((expected.size() - 1) / 30.0, [&](double t) { return poses[std::lround(30 * t)]; }, 0);
  for (Eigen::Index frame = 0; frame < run.size(); ++frame) run.expected.row(frame) = expected[frame];
  return run;
}

data::Run jittered(data::Run run, double metres, Random& random) {
  for (Eigen::Index frame = 0; frame < run.size(); ++frame) {
    for (const int axis : {0, 1}) run.pose(frame, axis) += random.normal(0, metres);
  }
  return run;
}

TrialOptions along(const std::vector<control::Waypoint>& waypoints) {
  TrialOptions options;
  options.route = control::Route(waypoints);
  options.finish_at_goal = true;
  return options;
}

TEST(Course, AnyShapeOfTrackFinishesAfterItsLength) {
  Random random(1);
  for (int draw = 0; draw < 20; ++draw) {
    const double speed = random.uniform(0.4, 1.2) * (draw % 2 == 0 ? 1 : -1);
    const double metre = 1 / std::abs(speed);  // s
    const double turn = random.uniform(-1.8, 1.8);
    const double radius = random.uniform(2.1, 8);
    for (const std::vector<Stretch>& shape : std::vector<std::vector<Stretch>>{
             {{13 * metre, speed, speed / radius}},
             {{random.uniform(2, 8) * metre, speed}, {metre, speed, turn / metre}, {10 * metre, speed}},
             {{metre, speed, turn / metre}, {14 * metre, speed}}}) {
      const data::Run run = jittered(drive(shape, random.uniform(-pi, pi)), 0.005, random);
      const TrialMetrics metrics = measure_trial(run, 30, track_of(10));
      EXPECT_EQ(metrics.outcome, kSuccess);
      EXPECT_NEAR(metrics.traversal_time, 10 * metre, 0.5 * metre) << draw << ' ' << shape.size();
    }
  }
}

TEST(Course, CirclingAndRockingNeverFinishAndWeavingGainsNothing) {
  for (const double size : {0.2, 0.5, 0.8, 1.2}) {
    EXPECT_EQ(measure_trial(drive({{60, 0.7, 0.7 / size}}), 30, track_of(10)).outcome, "unfinished") << size;
    std::vector<Stretch> rocking;
    rocking.reserve(40);
    for (int leg = 0; leg < 40; ++leg) rocking.push_back({2 * size, leg % 2 == 0 ? 1.0 : -1.0});
    EXPECT_EQ(measure_trial(drive(rocking), 30, track_of(10)).outcome, "unfinished") << size;
  }
  const data::Run weaving = make_trial_run(
      12, [](double t) { return Eigen::Vector3d(t, 0.4 - 0.4 * std::cos(2 * t), 0); }, 1);
  EXPECT_NEAR(measure_trial(weaving, 30, track_of(10)).traversal_time, 10, 1e-6);
}

TEST(Course, ObeyingIsNoStallAndBeingStoppedDoesNotHideOne) {
  Random random(2);
  const auto outcome = [&](const std::vector<Stretch>& stretches, int invalid_frames = 0) {
    data::Run run = jittered(drive(stretches), 0.005, random);
    run.valid.assign(run.size(), 1);
    std::fill_n(run.valid.rbegin(), invalid_frames, 0);
    return measure_trial(run, 30).outcome;
  };
  const Stretch going{4, 0.8};
  EXPECT_EQ(outcome({going, {20, 0, 0, 0.005}, going, {9, 0}}), kSuccess);
  EXPECT_EQ(outcome({going, {8, 0, 0.3}, going}), kSuccess);   // a turn on the spot
  EXPECT_EQ(outcome({going, {3, 0, 0, 1}, going}), kSuccess);  // it gets free
  EXPECT_EQ(outcome({going, {3, 0, 0, 1}, {2, 0}, {3, 0, 0, 1}, going}), "stall");
  EXPECT_EQ(outcome({going, {2, 0, 0, 1}}), "stall");
  EXPECT_EQ(outcome({going, {2, 0, 0, 1}, {9, 0}}), "stall");
  EXPECT_EQ(outcome({going, {10, 0, 0, 1}}, 240), "stall");
  EXPECT_EQ(outcome({going, {10, 0, 0, 1}}, 295), "cut-short");
  EXPECT_EQ(outcome({going, going, {3, 0}}, 180), kSuccess);  // only a camera died
  EXPECT_EQ(outcome({{9, 0}}), "stall");
}

TEST(Course, CrossTrackIsTheDistanceFromTheRouteWhileDriving) {
  // It stands on the route for 10 s, and then leaves it at 1 in 50.
  const TrialOptions options = along({{5, -3}, {15, -3}});
  const TrialMetrics metrics = measure_trial(drive({{10, 0}, {12, 1}}, std::asin(0.02)), 30, options);
  EXPECT_NEAR(metrics.traversal_time, 20, 0.06);
  EXPECT_NEAR(metrics.cross_track.value_or(0), 0.1, 0.002);
  EXPECT_NEAR(metrics.cross_track_max.value_or(0), 0.2, 0.002);
  EXPECT_EQ(measure_trial(drive({{9.7, 1}, {3, 0}}), 30, options).outcome, kSuccess);
  EXPECT_EQ(measure_trial(drive({{9, 1}, {3, 0}}), 30, options).outcome, "unfinished");
  EXPECT_FALSE(measure_trial(drive({{9, 1}}), 30).cross_track);
}

TEST(Course, ARouteTellsLapsAndAWayBackFromCircling) {
  std::vector<control::Waypoint> laps;
  for (int step = 0; step <= 200; ++step) laps.push_back({std::sin(step * pi / 50), 1 - std::cos(step * pi / 50)});
  TrialOptions options = along(laps);
  options.align_start = true;
  const TrialMetrics metrics = measure_trial(drive({{14, 1, 1}}, 2), 30, options);
  EXPECT_NEAR(metrics.traversal_time, 4 * pi, 0.1);
  EXPECT_LT(metrics.cross_track.value_or(1), 0.001);
  const TrialMetrics back = measure_trial(drive({{6, 1}, {6.5, -1}}), 30, along({{5, -3}, {11, -3, true}, {5, -3}}));
  EXPECT_NEAR(back.traversal_time, 12, 0.1);
  EXPECT_NEAR(back.cross_track_max.value_or(1), 0, 1e-6);
}

TEST(Course, SmoothedJerkKeepsShakingAndDropsNoiseAtAnyRate) {
  Random random(4);
  for (const double rate : {20, 30, 100}) {
    data::Run run;
    run.expected = run.actual = data::RowMatrix::Ones(40 * rate, 1);
    const auto smoothed = [&](double hertz, double amplitude) {
      run.acceleration.resize(run.size(), 3);
      for (double& value : run.acceleration.reshaped()) value = random.normal(0, amplitude > 0 ? 0 : 0.04);
      for (int frame = 0; frame < run.size(); ++frame)
        run.acceleration(frame, 2) += amplitude * std::sin(2 * pi * hertz * frame / rate);
      return measure_trial(run, rate).smoothed_jerkiness.value_or(NAN);
    };
    EXPECT_LT(smoothed(0, 0), 0.45);
    EXPECT_NEAR(smoothed(0.7, 1), 4 * 0.7, 0.05);
    const double kept = smoothed(2, 1);
    EXPECT_GT(kept, 0.9 * measure_trial(run, rate).jerkiness.value_or(NAN));
    EXPECT_LT(smoothed(3, 1), 0.1 * 4 * 3);
  }
}

}  // namespace
}  // namespace terrain::eval
