#include "terrain/learn/twin.hpp"

#include "support/planted.hpp"
#include "support/testing.hpp"
#include "support/twins.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/parallel.hpp"
#include "terrain/data/model_file.hpp"
#include "terrain/learn/retrace.hpp"
#include "terrain/learn/train.hpp"
#include "terrain/learn/twin_robot.hpp"

namespace terrain::learn {
namespace {

using control::Twin;

Twin twin_of(const data::Dataset& dataset) {
  return identify_twin(dataset, data::whole_runs(dataset));
}

TEST(TwinIdentification, TellsTheDeadTimeFromLatePosesAndASlowBuildUp) {
  for (int seed = 0; seed < 4; ++seed) {
    const double dead_time = 0.05 + 0.07 * seed;
    const test::Planted robot{.dead_time = dead_time, .slow_share = 0.45, .pose_lateness = 0.3, .gyro = true};
    const Twin twin = twin_of(test::planted_runs(robot, seed, 4, 30));
    EXPECT_NEAR(twin.sensors.pose_lateness, 0.3, 0.015);
    EXPECT_NEAR(twin.sensors.gyro_noise, 0.005, 0.002);
    for (int axis = 0; axis < 2; ++axis)
      EXPECT_NEAR(twin.grounds[0].parameters(axis, Twin::kDeadTime), dead_time, 0.025);
    EXPECT_NEAR(twin.grounds[0].parameters(1, Twin::kSlowShare), 0.45, 0.07);
    EXPECT_NEAR(twin.grounds[0].parameters(1, Twin::kGain), 0.6, 0.02);
  }
}

TEST(TwinIdentification, FindsARateLimitBehindADeadTimeOfNoWholeFrames) {
  for (int seed = 0; seed < 4; ++seed) {
    const Twin twin = twin_of(test::planted_runs({.lag = 0.05, .dead_time = 0.12, .acceleration = 1}, seed, 4, 30));
    for (int axis = 0; axis < 2; ++axis) {
      EXPECT_NEAR(twin.range[axis] / twin.grounds[0].parameters(axis, Twin::kRampTime), 1, 0.05);
      EXPECT_NEAR(twin.grounds[0].parameters(axis, Twin::kDeadTime), 0.12, 0.03);
    }
  }
}

TEST(TwinIdentification, PredictsEachTerrainFromItsLabelAndKeepsItsSideSlip) {
  const test::Planted road{.terrain = "road"};
  const test::Planted ice{.gain = {0.5, 0.4}, .lag = 0.4, .side_slip = 0.5, .terrain = "ice"};
  data::Dataset dataset = test::planted_runs(road, 1, 3, 30);
  std::ranges::move(test::planted_runs(ice, 2, 3, 30).runs, back_inserter(dataset.runs));
  const Twin twin = twin_of(dataset);
  for (const test::Planted& robot : {road, ice}) {
    const data::Run held_out = test::planted_run(robot, 9, 10);
    const data::Run played = play(twin, held_out, 30);
    EXPECT_LT((played.actual - held_out.actual).cwiseAbs().mean(), 0.008);
    EXPECT_LT((played.pose - held_out.pose).cwiseAbs().maxCoeff(), 0.08) << robot.terrain;
    EXPECT_LT(twin.ground(robot.terrain).error[0], 0.015);
  }
  EXPECT_NEAR(twin.ground("moon").parameters(0, Twin::kGain), 0.65, 0.03);
}

TEST(TwinIdentification, KeepsFewTermsThatARobotDoesNotHave) {
  int spurious = 0;
  for (int seed = 0; seed < 6; ++seed) {
    const Twin twin = twin_of(test::planted_runs({.noise = 0.05}, seed, 5, 20));
    spurious +=
        static_cast<int>((twin.grounds[0].parameters.rightCols<Twin::kTerms - 1>().array().abs() > 0.02).count());
  }
  EXPECT_LE(spurious, 3);  // of 252
}

TEST(TwinIdentification, SteadyCommandsShowACouplingButNoTiming) {
  const Eigen::Matrix3d map{{0.9, 0, 0.1}, {0, 0.9, 0}, {0.1, -0.1, 0.65}};
  Random random(1);
  data::Dataset dataset;
  for (int trial = 0; trial < 60; ++trial) {
    data::Run& run = dataset.runs.emplace_back();
    run.expected = Eigen::RowVector3d::NullaryExpr([&] { return random.uniform(-0.5, 0.5); }).eval().replicate(58, 1);
    run.actual = (run.expected * map.transpose()).unaryExpr([&](double value) { return random.normal(value, 0.04); });
  }
  const Twin twin = twin_of(dataset);
  EXPECT_TRUE(twin.grounds[0].parameters.col(Twin::kDeadTime).isZero(0));
  const data::Run played = play(twin, dataset.runs[0], 30);
  EXPECT_LT((played.actual - played.expected * map.transpose()).cwiseAbs().maxCoeff(), 0.015);
}

TEST(TwinIdentification, DoesNotDependOnThreadsOrOnWhatInvalidFramesHold) {
  data::Dataset dataset = test::planted_runs({.gyro = true}, 1, 3, 20);
  data::Run& run = dataset.runs[1];
  run.valid.assign(run.size(), 1);
  std::fill_n(run.valid.begin() + 200, 50, 0);
  set_thread_count(1);
  const Twin clean = twin_of(dataset);
  for (auto* part : {&run.actual, &run.pose}) part->middleRows(200, 50).setConstant(NAN);
  run.gyro.segment(200, 50).setConstant(1e9);
  set_thread_count(3);
  const Twin twin = twin_of(dataset);
  set_thread_count(0);
  EXPECT_EQ(twin.grounds[0].parameters, clean.grounds[0].parameters);
  EXPECT_EQ(twin.grounds[0].replicates, clean.grounds[0].replicates);
}

TEST(TwinIdentification, AGyroOrPosesThatContradictTheMotionAreNotBelieved) {
  data::Dataset dataset = test::planted_runs({.gyro = true}, 1, 4, 20);
  dataset.runs[0].gyro *= -1;
  dataset.runs[1].gyro *= 57.3;
  dataset.runs[2].pose.rowwise() = Eigen::RowVectorXd::Unit(7, 6);
  const Twin::Parameters found = twin_of(dataset).grounds[0].parameters;
  EXPECT_NEAR(found(1, Twin::kGain), 0.6, 0.01);
  EXPECT_NEAR(found(1, Twin::kDeadTime), 0.15, 0.02);
}

TEST(TwinIdentification, PosesThatAreWrongInOneRespectAndFillersAreNotBelieved) {
  const std::vector<std::function<void(data::Run&)>> faults = {
      [](data::Run& run) { run.pose.leftCols(2) *= 0.6; },
      [](data::Run& run) { run.pose.rightCols(4).rowwise() = Eigen::RowVector4d::UnitW(); },
      [](data::Run& run) {
        run.valid.assign(run.size(), 1);
        std::fill_n(run.valid.begin() + 200, 5, 0);
        run.expected.middleRows(200, 5).setConstant(-9999);
      }};
  for (const auto& fault : faults) {
    data::Dataset dataset = test::planted_runs({}, 1, 3, 20);
    std::ranges::for_each(dataset.runs, fault);
    const Eigen::Vector2d gains = twin_of(dataset).grounds[0].parameters.col(Twin::kGain).head<2>();
    EXPECT_LT((gains - Eigen::Vector2d(0.8, 0.6)).norm(), 0.02);
  }
}

TEST(TwinMotion, FrictionMakesTurningBuildUpSlowlyAndEndAtOnce) {
  Twin::Parameters parameters = Twin::Parameters::Zero(1, Twin::kParameters);
  parameters(0, Twin::kGain) = 1;
  parameters(0, Twin::kDeadBand) = 0.4;
  parameters(0, Twin::kWindUp) = 0.5;
  control::TwinMotion motion(parameters, Eigen::VectorXd::Ones(1), 1000);
  for (int frame = 0; frame < 4000; ++frame) {
    ASSERT_NEAR(motion.step(Eigen::VectorXd::Ones(1))[0], 1 - 0.4 * std::exp(-0.5e-3 * frame), 1e-3);
  }
  EXPECT_EQ(motion.step(Eigen::VectorXd::Zero(1))[0], 0);
  EXPECT_NEAR(motion.step(Eigen::VectorXd::Ones(1))[0], 0.6, 1e-3);
}

TEST(TwinRobot, DrawsHaveTheJackknifesCovariance) {
  Twin::Ground ground = test::plain_twin({""}).grounds[0];
  const Eigen::Array4d gains(0.7, 0.8, 0.8, 0.9);
  for (int fold = 0; fold < 4; ++fold) {
    ground.replicates[fold](0, Twin::kGain) = (gains.sum() - gains[fold]) / 3;
    ground.replicates[fold](1, Twin::kGain) = 1.6 - ground.replicates[fold](0, Twin::kGain);
  }
  Random random(1);
  double variance = 0;
  for (int draw = 0; draw < 4000; ++draw) {
    const Twin::Parameters drawn = draw_parameters(ground, random);
    ASSERT_NEAR(drawn(0, Twin::kGain) + drawn(1, Twin::kGain), 1.6, 1e-9);
    variance += std::pow(drawn(0, Twin::kGain) - 0.8, 2) / 4000;
  }
  EXPECT_NEAR(variance, 0.02 / 3 / 4, 1e-4);  // that of a mean of four
}

TEST(TwinRobot, ItsMeasurementsAreAsLateAsTheRecordedOnes) {
  Twin twin = test::plain_twin({""});
  twin.sensors = {.pose_lateness = 0.3,
                  .smoothing = 0.1 + 0.05 + 1.0 / 60,
                  .period = 0.1,
                  .latency = 0.2,
                  .noise = Eigen::Vector2d::Zero()};
  control::Pipeline pipeline(train(test::planted_runs({}, 1, 1, 10), {}).model, {});
  TwinRobot robot(twin.grounds[0].parameters, twin.range, twin.sensors, 30, Eigen::Vector3d::Zero(), std::nullopt);
  for (int frame = 0; frame < 90; ++frame) {
    const control::Measurement& measured = pipeline.sense(robot.read(pipeline, {}));
    ASSERT_NEAR(measured.age, 0.2 + frame % 3 / 30.0, 1e-6);
    const double shown = frame / 30.0 - measured.age - 0.3;
    if (shown > 0.2) {
      ASSERT_NEAR(measured.behavior[0], shown - 0.1, 1e-6);
      ASSERT_NEAR(measured.pose->x, shown * shown / 2, 1e-6);
    }
    robot.move(Eigen::Vector3d((frame + 0.5) / 30, 0, 0), 0);  // 1 m/s²
  }
}

TEST(Retrace, PutsAPushWhereItHappenedAndNotWhereTheLatePosesShowIt) {
  Twin twin = test::plain_twin({""});
  twin.sensors.pose_lateness = 0.4;
  data::Run run;
  run.expected = Eigen::RowVector2d(1, 0).replicate(300, 1);
  run.actual = 0.8 * run.expected;
  run.actual.col(0).segment(112, 60).array() -= 0.3;
  const Eigen::VectorXd push = retrace(twin, {30, {run}}, {{0, 0, 300}}).at(0).push.col(0);
  EXPECT_LT((push.segment(104, 52).array() + 0.3).abs().maxCoeff(), 1e-9);
  EXPECT_LT(push.head(96).norm() + push.tail(136).norm(), 1e-9);
}

TEST(TwinFile, ComesBackWhole) {
  data::Dataset dataset = test::planted_runs({.gyro = true, .terrain = "a/b"}, 1, 2, 10);
  dataset.runs[1].terrain = "";
  const control::Model model = train(dataset, {}).model;
  const ScratchFolder folder;
  data::save_model(folder / "model.h5", model);
  const Twin twin = data::load_model(folder / "model.h5").twin;
  ASSERT_EQ(twin.grounds.size(), 3);
  for (int index = 0; index < 3; ++index) {
    const auto parts = [&](const Twin& of) {
      const Twin::Ground& g = of.grounds[index];
      return std::tie(g.terrain, g.parameters, g.replicates, g.commands, g.seconds, g.runs, g.error, g.command_error);
    };
    EXPECT_TRUE(parts(twin) == parts(model.twin));
  }
  EXPECT_EQ(twin.sensors.gyro_noise, model.twin.sensors.gyro_noise);
}

}  // namespace
}  // namespace terrain::learn
