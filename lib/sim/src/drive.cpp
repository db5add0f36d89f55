#include "terrain/sim/drive.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "terrain/sim/plan.hpp"
#include "track_file.hpp"

namespace terrain::sim {
namespace {

constexpr double kFlipAngle = std::numbers::pi / 3;
constexpr std::size_t kStallFrames = 5 * kFrameRate;
constexpr double kStallDistance = 0.1;  // m

/// How the trial ends with the newest state, or nothing while it goes on.
std::string judge(const Layout& layout, const std::vector<RobotState>& states) {
  const RobotState& now = states.back();
  const std::size_t frame = states.size() - 1;
  const Eigen::Vector3d angles = euler_angles(now.orientation);
  if (!(angles.head<2>().cwiseAbs().maxCoeff() <= kFlipAngle)) return "flip";
  if (std::abs(layout.route(now.position.head<2>(), angles.z()).offset) > layout.track().half_width)
    return "left-track";
  if (now.position.x() >= layout.track().length()) return "success";
  const auto is_near = [&](const RobotState& then) { return (now.position - then.position).norm() < kStallDistance; };
  if (frame >= kStallFrames && std::all_of(states.end() - kStallFrames - 1, states.end(), is_near)) return "stall";
  if (static_cast<double>(frame) >= layout.track().time_limit * kFrameRate) return "timeout";
  return "";
}

void fill_frames(data::Frames& frames, const std::vector<RobotState>& states, const std::vector<Choice>& choices) {
  const auto count = static_cast<Eigen::Index>(states.size());
  frames.time.resize(count);
  frames.pose.resize(count, 7);
  frames.acceleration.resize(count, 3);
  for (data::RowMatrix* part : {&frames.expected, &frames.command, &frames.actual}) part->resize(count, 2);
  for (Eigen::Index t = 0; t < count; ++t) {
    const RobotState& state = states[t];
    frames.time[t] = static_cast<double>(t) / kFrameRate;
    frames.pose.block<1, 3>(t, 0) = state.position;
    frames.pose.block<1, 4>(t, 3) = state.orientation.coeffs();
    frames.acceleration.block<1, 3>(t, 0) = state.acceleration;
    frames.expected.block<1, 2>(t, 0) = choices[t].expected;
    frames.command.block<1, 2>(t, 0) = choices[t].command;
    frames.actual.block<1, 2>(t, 0) = state.behavior();
  }
}

}  // namespace

Setbacks draw_setbacks(const TrialSetup& setup) {
  const bool wide = setup.range == SetbackRange::kTrial;
  Random random(derive_seed(setup.seed, "setbacks"));
  Setbacks setbacks;
  setbacks.payload = setup.payload.value_or(random.uniform(0, wide ? 25 : 10));
  setbacks.tyre_pressure = setup.tyre_pressure.value_or(random.uniform(wide ? 0.5 : 0.8, 1));
  setbacks.motor_strength = setup.motor_strength.value_or(random.uniform(wide ? 0.55 : 0.8, 1));
  setbacks.left_is_weak = random.index(2) == 0;
  check_range("", "the payload", setbacks.payload, 0, 100);
  check_range("", "the tyre pressure", setbacks.tyre_pressure, 0.1, 1.5);
  check_range("", "the motor strength", setbacks.motor_strength, 0.05, 1);
  return setbacks;
}

Trial drive(const TrialSetup& setup, const Layout& layout, const Pilot& pilot, const std::string& method) {
  Trial trial;
  trial.setbacks = draw_setbacks(setup);
  Random random(derive_seed(setup.seed, "start"));
  Robot robot(layout, trial.setbacks, {.offset = random.uniform(-0.35, 0.35), .heading = random.uniform(-0.25, 0.25)});
  std::vector<RobotState> states;
  std::vector<Choice> choices;
  while (true) {
    states.push_back(robot.state());
    choices.push_back(pilot(static_cast<int>(choices.size()), robot.state()));
    trial.run.outcome = judge(layout, states);
    if (!trial.run.outcome.empty()) break;
    robot.advance(choices.back().command);
  }
  fill_frames(trial.run, states, choices);
  trial.run.name = fmt::format("{}-{}-{:016x}", setup.track.name, method, setup.seed);
  trial.run.terrain = setup.track.name;
  trial.run.method = method;
  trial.run.source = "simulator";
  trial.route = line_route(layout);
  trial.tripped = robot.state().tripped;
  trial.traversal_time = trial.run.time[trial.run.size() - 1];
  if (trial.succeeded()) {  // the line was crossed between the last two frames
    const double last = states.back().position.x();
    trial.traversal_time -=
        (last - setup.track.length()) / (last - states[states.size() - 2].position.x()) / kFrameRate;
  }
  return trial;
}

Surprises draw_surprises(const Track& track, std::uint64_t index) {
  const std::uint64_t turn = mix_bits(hash_bytes(track.name)) + index;
  return {.unseen_looks = (turn & 1) != 0, .wandering_poses = (turn & 2) != 0};
}

TrialSetup make_setup(const Track& track, std::uint64_t seed, Purpose purpose, std::uint64_t index) {
  TrialSetup setup;
  setup.track = track;
  setup.seed = trial_seed(seed, purpose, track, index);
  setup.range = purpose == Purpose::kDemonstration ? SetbackRange::kDemonstration : SetbackRange::kTrial;
  return setup;
}

}  // namespace terrain::sim
