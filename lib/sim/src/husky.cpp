#include "terrain/sim/husky.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "husky_feed.hpp"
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

HuskyPlant::HuskyPlant(const TrialSetup& setup, const SensorChoice& always)
    : setup_(setup), layout_(setup_.track, setup.seed), setbacks_(draw_setbacks(setup)), choice_(always) {}

HuskyPlant::~HuskyPlant() = default;

void HuskyPlant::connect(const control::Model& model, control::Pipeline& pipeline, bool features) {
  feed_ = std::make_unique<HuskyFeed>(model, pipeline, features);
  choice_ = {.camera = choice_.camera || feed_->needs().camera, .lidar = choice_.lidar || feed_->needs().lidar};
}

void HuskyPlant::reset() {
  Random random(derive_seed(setup_.seed, "start"));
  robot_.emplace(layout_, setbacks_,
                 LineFix{.offset = random.uniform(-0.35, 0.35), .heading = random.uniform(-0.25, 0.25)});
  states_ = {robot_->state()};
  sensors_.reset();
  readings_.reset();
  if (feed_) feed_->reset();
}

void HuskyPlant::advance(const Eigen::VectorXd& command) {
  robot_->advance(command);
  states_.push_back(robot_->state());
  readings_.reset();
}

const Readings& HuskyPlant::readings() {
  if (!sensors_) sensors_.emplace(setup_, layout_, choice_);
  if (!readings_) readings_ = sensors_->read(frame(), state());
  return *readings_;
}

Nanoseconds HuskyPlant::read() {
  if (feed_) feed_->add(readings());
  return frame_time(frame());
}

Truth HuskyPlant::truth() const {
  return {state().position, state().orientation, state().behavior(), state().acceleration, judge(layout_, states_)};
}

void HuskyPlant::refine(std::string& outcome, double& seconds) const {
  if (outcome == "success") {  // the line was crossed between the last two frames
    const double last = state().position.x();
    seconds -= (last - setup_.track.length()) / (last - states_[frame() - 1].position.x()) / kFrameRate;
  } else if (state().tripped) {
    outcome = "stall (drive tripped)";
  }
}

Trial HuskyPlant::run(const Pilot& pilot, const std::string& method) {
  Trial trial;
  trial.setbacks = setbacks_;
  trial.run = drive(*this, kFrameRate, pilot);
  trial.run.name = fmt::format("{}-{}-{:016x}", setup_.track.name, method, setup_.seed);
  trial.run.terrain = setup_.track.name;
  trial.run.method = method;
  trial.run.source = "simulator";
  trial.route = line_route(layout_);
  trial.tripped = state().tripped;
  trial.traversal_time = trial.run.time[trial.run.size() - 1];
  if (trial.succeeded()) refine(trial.run.outcome, trial.traversal_time);
  return trial;
}

}  // namespace terrain::sim
