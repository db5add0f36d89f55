#pragma once

#include <array>
#include <complex>
#include <functional>

#include "terrain/base/random.hpp"
#include "terrain/data/dataset.hpp"

namespace terrain::test {

/// A robot that shares no code with the twin. It is stepped at 300 Hz and recorded at 30.
struct Planted {
  std::array<double, 2> gain = {0.8, 0.6};
  double lag = 0.15;  ///< s, as are all times here
  double dead_time = 0.15;
  double slow_share = 0;  ///< of turning, which comes through a lag of 2 s
  double acceleration = 1e9;
  double side_slip = 0;  ///< m/s for each m/s² of the turn, outwards
  double pose_lateness = 0;
  bool gyro = false;
  double noise = 0.005;
  double hold = 2;  ///< the mean time for which a command stays
  std::string terrain = {};
};

/// Random steps of the command from rest. The modality `ground` tells what speed the driver chooses.
inline data::Run planted_run(const Planted& robot, int seed, double seconds) {
  constexpr int kSteps = 10;
  constexpr double kStep = 1.0 / 30 / kSteps;
  Random random(seed);
  const auto frames = static_cast<Eigen::Index>(30 * seconds);
  data::Run run;
  run.name = robot.terrain + std::to_string(seed);
  run.terrain = robot.terrain;
  run.expected.resize(frames, 2);
  run.actual.resize(frames, 2);
  run.pose.resize(frames, 7);
  run.gyro.resize(robot.gyro ? frames : 0);
  data::FeatureMatrix& ground = run.features["ground"] = data::FeatureMatrix(frames, 1);
  for (Eigen::Index frame = 0, next = 0; frame < frames; ++frame) {
    run.expected.row(frame) = frame < next ? Eigen::RowVector2d(run.expected.row(frame - 1))
                                           : Eigen::RowVector2d{random.uniform(0.3, 1.2), random.uniform(-1, 1)};
    if (frame == next) next += std::lround(30 * robot.hold * random.uniform(0.5, 1.5));
    ground(frame, 0) = static_cast<float>(random.normal(1.5 - run.expected(frame, 0), 0.1));
  }

  struct State {
    Eigen::Array2d motion = Eigen::Array2d::Zero();
    std::complex<double> place = 0;
    double yaw = 0;
  };
  std::vector<State> states(1);
  Eigen::Array2d ramped = Eigen::Array2d::Zero();
  Eigen::Array2d fast = ramped;
  double slow = 0;
  for (Eigen::Index step = 0; step < (frames + 1) * kSteps; ++step) {
    const Eigen::Index then = step - std::lround(robot.dead_time / kStep);
    const Eigen::Array2d command =
        (then < 0 ? 0 : 1) * run.expected.row(std::clamp<Eigen::Index>(then / kSteps, 0, frames - 1));
    ramped += (command - ramped).max(-robot.acceleration * kStep).min(robot.acceleration * kStep);
    fast += (ramped * Eigen::Array2d(robot.gain.data()) - fast) * -std::expm1(-kStep / robot.lag);
    slow += (ramped[1] * robot.gain[1] - slow) * kStep / 2;
    State state = states.back();
    state.motion << fast[0], std::lerp(fast[1], slow, robot.slow_share);
    state.place += kStep * std::complex(fast[0], -robot.side_slip * state.motion.prod()) * std::polar(1.0, state.yaw);
    state.yaw += kStep * state.motion[1];
    states.push_back(state);
  }
  for (Eigen::Index frame = 0; frame < frames; ++frame) {
    const Eigen::Index shown = std::max<Eigen::Index>(0, frame * kSteps - std::lround(robot.pose_lateness / kStep));
    const State& seen = states[shown];
    for (int axis = 0; axis < 2; ++axis)
      run.actual(frame, axis) = random.normal(states[shown + kSteps / 2].motion[axis], robot.noise);
    run.pose.row(frame) << random.normal(seen.place.real(), robot.noise / 5),
        random.normal(seen.place.imag(), robot.noise / 5), 0, 0, 0, std::sin(seen.yaw / 2), std::cos(seen.yaw / 2);
    if (robot.gyro) run.gyro[frame] = random.normal(states[frame * kSteps].motion[1], robot.noise);
  }
  return run;
}

inline data::Dataset planted_runs(const Planted& robot, int seed, int runs, double seconds) {
  data::Dataset dataset;
  for (int run = 0; run < runs; ++run) dataset.runs.push_back(planted_run(robot, 100 * seed + run, seconds));
  return dataset;
}

}  // namespace terrain::test
