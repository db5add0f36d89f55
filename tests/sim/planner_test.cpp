#include "fixtures.hpp"
#include "terrain/sim/plan.hpp"
#include "terrain/sim/sensors.hpp"

namespace terrain::sim {
namespace {

/// Reads only the IMU, and knows a gain and PI gains.
control::Model blind_model() {
  features::FeatureSettings settings;
  settings.imu.emplace();
  control::Model model = steering_model(settings);
  model.response = {Eigen::Vector2d(0.8, 0.75), Eigen::Vector2d(0.15, 0.15), Eigen::Vector2d(0.1, 0.1), {}};
  model.pi = {Eigen::Vector2d(0.3, 0.3), Eigen::Vector2d(2, 2)};
  return model;
}

Trial planned_trial(const TrialSetup& setup, control::OffsetLaw law) {
  control::ControllerOptions options;
  options.offset_law = law;
  return run_planner_trial(setup, blind_model(), options);
}

TEST(Plan, EveryRouteStopsReversesAndChangesSpeedWithinItsTrack) {
  std::vector<Track> tracks = tracking_tracks();
  tracks.push_back(level_track(1));
  for (const Track& track : tracks) {
    for (std::uint64_t seed = 0; seed < 3; ++seed) {
      const Layout layout(track, seed);
      const control::Route route(planned_route(layout, seed));
      const auto& legs = route.legs();
      EXPECT_EQ(std::ranges::count(legs, true, &control::Leg::reverse), 1) << track.name;
      EXPECT_EQ(std::ranges::count_if(legs, [](const control::Leg& leg) { return leg.wait >= 1; }), 1) << track.name;
      for (const control::Waypoint& point : route.waypoints()) {
        EXPECT_LE(std::abs(point.y - layout.line(point.x)), 0.151);
        EXPECT_THAT(point.speed, testing::AllOf(testing::Gt(0.15), testing::Le(0.5)));
      }
    }
  }
}

TEST(Plan, TheWeakestRobotCanDoMostOfWhatItAsksOnSand) {
  TrialSetup setup = sound_setup(find_track("sand"));
  setup.payload = 25;
  setup.tyre_pressure = 0.5;
  setup.motor_strength = 0.55;
  const Trial trial = planned_trial(setup, control::OffsetLaw::kGainPi);
  ASSERT_EQ(trial.run.outcome, "success");
  const Eigen::ArrayXd outer_rim = trial.run.command.col(0).array().abs() +
                                   trial.run.command.col(1).array().abs() * husky::kSkidFactor * husky::kTrack / 2;
  EXPECT_LT((outer_rim >= husky::kTopSpeed).cast<double>().mean(), 0.25);
  EXPECT_LT(trial.run.actual.col(0).minCoeff(), -0.15);
}

TEST(Plan, TheRunExpectsWhatThePlannerAskedAndNotWhatTheControllerAllowed) {
  control::Model model = blind_model();
  model.policy.modalities[0].mean.setConstant(100);  // every frame is then unfamiliar, which slows the robot
  model.usual_distance["imu"] = 1;
  const TrialSetup setup = sound_setup(level_track(3));
  const Trial wary = run_planner_trial(setup, model);
  const Trial plain = planned_trial(setup, control::OffsetLaw::kNone);
  constexpr int kFrame = 20;
  EXPECT_LT(wary.run.command(kFrame, 0), 0.8 * plain.run.command(kFrame, 0));
  EXPECT_NEAR(wary.run.expected(kFrame, 0), plain.run.expected(kFrame, 0), 0.03);
}

TEST(RouteSteering, FollowsTheLineByItsPosesWhereLearnedSteeringIsBlind) {
  const TrialSetup setup = sound_setup(find_track("tight-curves"));
  control::Model model = blind_model();
  EXPECT_EQ(run_trial(setup, model).run.outcome, "left-track");
  model.steering = control::Steering::kRoute;
  EXPECT_EQ(run_trial(setup, model).run.outcome, "success");
}

TEST(Surprises, AnyFourTrialsInARowHaveEachKind) {
  for (const Track& track : tracking_tracks()) {
    int kinds = 0;
    for (std::uint64_t index = 3; index < 7; ++index) {
      const Surprises surprises = draw_surprises(track, index);
      kinds |= 1 << (2 * static_cast<int>(surprises.unseen_looks) + static_cast<int>(surprises.wandering_poses));
    }
    EXPECT_EQ(kinds, 15);
  }
}

TEST(Surprises, PosesDriftAndJumpOnlyWhereAskedTo) {
  for (const bool wandering : {false, true}) {
    TrialSetup setup = sound_setup(level_track());
    setup.surprises.wandering_poses = wandering;
    const Layout layout(setup.track, setup.seed);
    Sensors sensors(setup, layout, {false, false});
    const RobotState standing;
    std::vector<double> errors;
    for (int frame = 0; frame < 100 * kFrameRate; ++frame) {
      for (const StampedPose& pose : sensors.read(frame, standing).poses) errors.push_back(pose.pose.position[1]);
    }
    const auto series = Eigen::ArrayXd::Map(errors.data(), std::ssize(errors));
    const Eigen::Index steps = series.size() - 1;
    EXPECT_EQ(series.abs().mean() > 0.015, wandering);
    EXPECT_EQ((series.tail(steps) - series.head(steps)).abs().maxCoeff() > 0.04, wandering);
  }
}

TEST(Patches, LieOnTheLineAndALookAlikeDiffersOnlyInItsGrip) {
  const Track track = find_track("look-alikes");
  const Surface& dirt = track.sections[0].surface;
  const Surface& hidden = track.patches[0].surface;
  EXPECT_EQ(std::tie(hidden.colour, hidden.grain, hidden.contrast), std::tie(dirt.colour, dirt.grain, dirt.contrast));
  EXPECT_LT(hidden.slip_stiffness, dirt.slip_stiffness / 2);

  int patched = 0;
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    const Layout layout(find_track("ice-patches"), seed);
    for (int step = 0; step < 100; ++step) {
      const double x = 0.1 * step;
      const bool icy = layout.surface(x, layout.line(x)).name == "ice";
      EXPECT_FALSE(icy && x < 1);
      patched += static_cast<int>(icy);
    }
  }
  EXPECT_NEAR(patched, 280, 100);  // of 1000: three patches of 1.15 m in 10 m, most of which cross the line
}

TEST(Slopes, TheLidarSeesARiseAhead) {
  Track track = level_track(2);
  track.sections.push_back(track.sections[0]);
  track.sections[1].grade = 0.3;
  const Layout layout(track, 1);
  const Scene scene(layout, 1);
  const Eigen::Vector3d origin(1, 0, 0.8);
  const Fan fan = {Eigen::Vector3d(1, 0, -0.1).normalized(), Eigen::Vector3d(1, 0, -1).normalized()};
  const std::vector<double> distances = scene.measure(Eigen::Isometry3d(Eigen::Translation3d(origin)), {fan}, 5);
  for (std::size_t ray = 0; ray < fan.size(); ++ray) {
    const Eigen::Vector3d point = origin + distances[ray] * fan[ray];
    EXPECT_NEAR(point.z(), layout.height(point.x(), 0), 0.005);
  }
  EXPECT_NEAR(layout.height(6, 0), 0.3 * 3.5, 0.02);  // the slope takes 0.5 m to set in
}

}  // namespace
}  // namespace terrain::sim
