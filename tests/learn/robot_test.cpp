#include "terrain/learn/robot.hpp"

#include "support/runs.hpp"
#include "support/testing.hpp"
#include "support/twins.hpp"
#include "terrain/learn/twin.hpp"

namespace terrain::learn {
namespace {

using control::Twin;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;

TEST(RobotDescription, AFirstOrderRobotHasItsClosedForm) {
  const RobotDescription robot = describe(test::plain_twin({""}));
  const TerrainDescription& terrain = robot.terrains.at(0);
  EXPECT_EQ(terrain.terrain, "(unlabelled)");
  for (int axis = 0; axis < 2; ++axis) {
    const BehaviorResponse& response = terrain.behaviors[axis];
    const BehaviorStep& step = robot.behaviors[axis];
    EXPECT_NEAR(step.step, std::sqrt(2.5), 1e-9);
    EXPECT_NEAR(response.gain.value, 0.8, 1e-9);
    EXPECT_NEAR(response.rise_63.value, 0.2 + 0.3, 0.002);
    EXPECT_NEAR(response.rise_90.value, 0.2 + 0.3 * std::log(10), 0.01);
    for (std::size_t point = 0; point < step.times.size(); ++point) {
      const double share = 1 - std::exp(-std::max(0.0, step.times[point] - 0.2) / 0.3);
      EXPECT_NEAR(response.step_response.at(point), 0.8 * step.step * share, 0.02);
    }
    for (const Quantity& none : {response.acceleration, response.dead_band, response.friction, response.top,
                                 response.slow_lag, terrain.side_slip, terrain.pull, terrain.turn_loss}) {
      EXPECT_TRUE(std::isnan(none.value));
    }
  }
}

TEST(RobotDescription, LimitsAndCouplingsAreInTheRobotsUnits) {
  Twin twin = test::plain_twin({"ice"});
  Twin::Parameters& parameters = twin.grounds[0].parameters;
  parameters(0, Twin::kRampTime) = 0.5;
  parameters(0, Twin::kSaturation) = 1.25;
  parameters(0, Twin::kGain + 9) = -0.1;   // by the size of the turn
  parameters(1, Twin::kGain + 7) = 0.05;   // by the speed
  parameters(2, Twin::kGain + 11) = -0.2;  // by their product
  const TerrainDescription ice = describe(twin).terrains[0];
  EXPECT_DOUBLE_EQ(ice.behaviors[0].acceleration.value, 4);
  EXPECT_TRUE(std::isnan(ice.behaviors[0].acceleration.margin));  // the replicates have none
  EXPECT_DOUBLE_EQ(ice.behaviors[0].top.value, 1.6);
  EXPECT_NEAR(ice.turn_loss.value, 0.1 * std::sqrt(2.5), 1e-9);
  EXPECT_NEAR(ice.pull.value, 0.05 * std::sqrt(2.5), 1e-9);
  EXPECT_NEAR(ice.side_slip.value, 0.1 * 6 * 6 / 24, 1e-9);

  parameters(1, Twin::kDeadBand) = 0.1;
  EXPECT_DOUBLE_EQ(describe(twin).terrains[0].behaviors[1].dead_band.value, 0.2);
  parameters(1, Twin::kWindUp) = 0.5;
  const BehaviorResponse winding = describe(twin).terrains[0].behaviors[1];
  EXPECT_TRUE(std::isnan(winding.dead_band.value));
  EXPECT_DOUBLE_EQ(winding.friction.value, 0.2);
  EXPECT_DOUBLE_EQ(winding.wind_up.value, 2);
}

TEST(RobotDescription, TheJackknifeOfAMeanIsStudentsInterval) {
  Twin twin = test::plain_twin({"ice"});
  const Eigen::Array4d gains(0.7, 0.8, 0.8, 0.9);
  for (int fold = 0; fold < 4; ++fold)
    twin.grounds[0].replicates[fold](0, Twin::kGain) = (gains.sum() - gains[fold]) / 3;
  EXPECT_NEAR(describe(twin).terrains[0].behaviors[0].gain.margin, 3.182446 * std::sqrt(0.02 / 3 / 4), 1e-6);
  twin.grounds[0].replicates.clear();
  EXPECT_TRUE(std::isnan(describe(twin).terrains[0].behaviors[0].gain.margin));
}

/// Six runs of steps. The speed has a rate limit of 1.5 m/s², and a gain that differs by run around 0.8. The yaw rate
/// has a dead band of 0.15 rad/s. The robot slides outward at 0.2 s times the product of the two commands so shaped.
data::Dataset planted_runs(Random& random) {
  data::Dataset dataset{30, {}};
  for (int index = 0; index < 6; ++index) {
    data::Run& run = dataset.runs.emplace_back(test::random_run(random, std::to_string(index), 720));
    run.pose.setZero(run.size(), 7);
    const double gain = random.normal(0.8, 0.02);
    double ramped = 0;
    Eigen::Vector3d motion = Eigen::Vector3d::Zero();
    Eigen::Vector3d pose = motion;
    for (int frame = 0; frame < run.size(); ++frame) {
      run.expected.row(frame) << random.uniform(-1, 1), random.uniform(-1, 1);
      if (frame < 60) run.expected.row(frame).setZero();
      if (frame % 60 != 0) run.expected.row(frame) = run.expected.row(frame - 1);
      const Eigen::Vector2d late = run.expected.row(std::max(0, frame - 6));
      ramped += std::clamp(late[0] - ramped, -1.5 / 30, 1.5 / 30);
      const double turn = late[1] - std::clamp(late[1], -0.15, 0.15);
      motion += (Eigen::Vector3d(gain * ramped, 0.6 * turn, -0.2 * ramped * turn) - motion) / (1 + 30 * 0.15);
      run.actual.row(frame) << random.normal(motion[0], 0.01), random.normal(motion[1], 0.01);
      run.pose.row(frame) << pose[0], pose[1], 0, 0, 0, std::sin(pose[2] / 2), std::cos(pose[2] / 2);
      const double heading = pose[2] + motion[1] / 60;
      pose += Eigen::Vector3d(run.actual(frame, 0) * std::cos(heading) - motion[2] * std::sin(heading),
                              run.actual(frame, 0) * std::sin(heading) + motion[2] * std::cos(heading),
                              run.actual(frame, 1)) /
              30;
    }
  }
  return dataset;
}

TEST(RobotDescription, APlantedRobotComesBackAndTheIntervalsMostlyHoldIt) {
  constexpr int kSeeds = 10;
  int held = 0;
  for (int seed = 0; seed < kSeeds; ++seed) {
    Random random(seed);
    const data::Dataset dataset = planted_runs(random);
    std::vector<data::Span> spans;
    for (std::size_t run = 0; run < dataset.runs.size(); ++run) spans.push_back({run, 0, dataset.runs[run].size()});
    const Twin twin = identify_twin(dataset, spans);
    const TerrainDescription found = describe(twin).terrains.at(0);
    const BehaviorResponse& speed = found.behaviors[0];
    const BehaviorResponse& yaw = found.behaviors[1];
    const Eigen::ArrayXXd sizes = twin.grounds[0].commands.array().abs();
    const double slip = 0.2 * (sizes.col(0) * (sizes.col(1) - 0.15).max(0)).mean() * 12 / 11;  // it stands at first
    EXPECT_NEAR(speed.acceleration.value, 1.5, 0.2) << seed;
    EXPECT_NEAR(yaw.dead_band.value, 0.15, 0.02) << seed;
    EXPECT_NEAR(yaw.dead_time.value, 0.2, 0.02) << seed;
    EXPECT_NEAR(yaw.lag.value, 0.15, 0.02) << seed;
    EXPECT_NEAR(found.side_slip.value, slip, 0.1 * slip) << seed;
    EXPECT_LT(speed.gain.margin, 0.06) << seed;
    for (const auto& [figure, truth] : {std::pair{speed.gain, 0.8},
                                        {speed.acceleration, 1.5},
                                        {yaw.dead_time, 0.2},
                                        {yaw.lag, 0.15},
                                        {yaw.dead_band, 0.15}}) {
      held += std::abs(figure.value - truth) <= figure.margin ? 1 : 0;
    }
  }
  EXPECT_GE(held, 0.7 * 5 * kSeeds);
}

TEST(RobotDescription, EachCommandCountsInItsNearestCell) {
  Twin twin = test::plain_twin({"ice"}, 3);
  twin.grounds[0].commands = Eigen::Matrix<double, 2, 3>{{2, -0.7, 0}, {-1.3, 0.1, 2}};
  const std::vector<CommandCoverage> maps = describe(twin).terrains[0].coverage;
  std::vector<double> turning(49);
  std::vector<double> sideways(49);
  turning[6 * 7 + 2] = turning[1 * 7 + 3] = sideways[6 * 7 + 3] = sideways[1 * 7 + 6] = 125;
  EXPECT_EQ(maps.at(0).seconds, turning);
  EXPECT_EQ(maps.at(1).seconds, sideways);
}

/// The advice once the recordings of ice, beside good ones of sand, are changed.
std::vector<std::string> advice_after(const std::function<void(Twin::Ground&)>& change, int behaviors = 2) {
  Twin twin = test::plain_twin({"sand", "ice"}, behaviors);
  change(twin.grounds[2]);
  return describe(twin).advice;
}

/// The same with the commands replaced by standing still wherever `is_missing`.
std::vector<std::string> advice_without(const std::function<bool(double, double)>& is_missing) {
  return advice_after([&](Twin::Ground& ground) {
    for (auto command : ground.commands.rowwise()) {
      if (is_missing(command[0], command[1])) command.setZero();
    }
  });
}

TEST(RecordingAdvice, GoodRecordingsNeedNone) {
  for (const int behaviors : {1, 2, 3, 4})
    EXPECT_THAT(describe(test::plain_twin({"a", "b"}, behaviors)).advice, ElementsAre());
}

TEST(RecordingAdvice, NamesEachMissingManoeuvre) {
  EXPECT_THAT(advice_without([](double speed, double) { return speed < 0; }),
              ElementsAre(StartsWith("Drive in reverse on ice:")));
  EXPECT_THAT(advice_without([](double, double turn) { return turn < 0; }),
              ElementsAre(StartsWith("Turn right on ice:")));
  EXPECT_THAT(advice_without([](double, double turn) { return turn > 0; }),
              ElementsAre(StartsWith("Turn left on ice:")));
  EXPECT_THAT(advice_without([](double speed, double) { return speed == 0; }),
              ElementsAre(HasSubstr("in place on ice:")));
  EXPECT_THAT(advice_without([](double speed, double turn) { return speed * turn != 0; }),
              ElementsAre(StartsWith("Turn at over 0.8 rad/s while driving at over 0.8 m/s on ice:")));
  EXPECT_THAT(advice_after([](Twin::Ground& ground) { ground.commands.col(2).setZero(); }, 3),
              ElementsAre(StartsWith("Move sideways, both ways on ice:")));
}

TEST(RecordingAdvice, AsksForMoreWhereLittleIsKnown) {
  EXPECT_THAT(advice_after([](Twin::Ground& ground) { ground.runs = 1; }),
              ElementsAre(StartsWith("Record a second run on ice:")));
  EXPECT_THAT(advice_after([](Twin::Ground& ground) { ground.seconds = 50; }),
              ElementsAre(StartsWith("Record for longer on ice:")));
  EXPECT_THAT(advice_after([](Twin::Ground& ground) { ground.replicates[0](1, Twin::kGain) = 0.9; }),
              ElementsAre(HasSubstr("yaw rate for 3 s on ice: its gain")));
  EXPECT_THAT(advice_after([](Twin::Ground& ground) { ground.replicates[0](0, Twin::kDeadTime) = 0.3; }),
              ElementsAre(HasSubstr("steps of the speed on ice: its dead time")));
}

TEST(RecordingAdvice, AsksForStepsAndThenAGyro) {
  Twin twin = test::plain_twin({"ice"});
  EXPECT_THAT(lateness_text(describe(twin)), HasSubstr("the drive's alone"));
  twin.sensors.gyro_noise = 0;
  twin.grounds[0].parameters(1, Twin::kDeadTime) = twin.grounds[0].parameters(1, Twin::kLag) = 0;
  const RobotDescription robot = describe(twin);
  EXPECT_THAT(robot.advice, ElementsAre(HasSubstr("no dead time or lag for yaw rate."), StartsWith("Record a gyro")));
  EXPECT_TRUE(std::isnan(robot.terrains[0].behaviors[1].dead_time.value));
  EXPECT_THAT(lateness_text(robot), HasSubstr("cannot be told"));
}

TEST(RecordingAdvice, NamesOnlyAFewOfManyTerrains) {
  Twin twin = test::plain_twin({"a", "b", "c", "d", "e", "f"});
  for (int index = 1; index < 6; ++index) twin.grounds[index].runs = 1;
  EXPECT_THAT(describe(twin).advice, ElementsAre(HasSubstr(" on a, b, c and 2 more:")));
  twin.grounds[6].runs = 1;
  EXPECT_THAT(describe(twin).advice, ElementsAre(HasSubstr(" on every terrain:")));
}

}  // namespace
}  // namespace terrain::learn
