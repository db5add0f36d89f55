#include "twin/rehearsal.hpp"

#include <fmt/core.h>

#include "terrain/control/drive_lag.hpp"
#include "terrain/control/laws.hpp"

namespace terrain::learn {
namespace {

using control::Twin;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double kStraightSeconds = 3;
constexpr double kHeldSeconds = 14;    // of the turn, and of the straight after it
constexpr double kWatchedSeconds = 5;  // at the end of each
constexpr double kAskedShare = 0.4;    // of the most that the robot did, so that a runaway shows before the limit
constexpr double kRinging = 0.25;      // of what is asked: the way that the motion goes both up and down while watched
constexpr double kRunaway = 1.3;       // times what is asked, while the command is at its limit

struct Mismatch {
  double dead_time = 0;  ///< s more
  double gain = 1;
};
constexpr std::array<Mismatch, 3> kMismatches = {{{}, {0.08, 1.3}, {0.08, 0.7}}};

/// A terrain as the controller senses it on average.
struct Scene {
  const Twin::Ground* ground = nullptr;
  std::map<std::string, VectorXd> features;
  OwnMotion::Causes causes = OwnMotion::Causes::Zero();
};

Scene scene_of(const Twin& twin, const Twin::Ground& ground, const data::Dataset& dataset,
               const std::vector<Retraced>& drives, const std::vector<control::InputBlock>& inputs) {
  Scene scene{&ground, {}};
  for (const control::InputBlock& input : inputs) scene.features[input.name].setZero(input.width);
  double count = 0;
  for (const Retraced& drive : drives) {
    const data::Run& run = dataset.runs[drive.run];
    for (Index row = 0; &twin.ground(run.terrain) == &ground && row < std::ssize(drive.frames); row += 5, ++count) {
      for (auto& [name, sum] : scene.features) sum += run.features.at(name).row(drive.frames[row]).cast<double>();
      scene.causes += OwnMotion::causes(dataset, drive, row);
    }
  }
  for (auto& [name, sum] : scene.features) sum /= count;
  scene.causes /= count;
  return scene;
}

/// Frames × r each.
struct Rehearsed {
  MatrixXd asked;
  MatrixXd commands;
  MatrixXd motion;
};

/// Each behavior is asked for in the direction in which the recordings went further.
MatrixXd manoeuvre(const control::Model& model, const VectorXd& gains) {
  const auto forwards = model.highest_behavior.array() >= -0.5 * model.lowest_behavior.array();
  const VectorXd most = forwards.select(model.highest_behavior, model.lowest_behavior);
  const VectorXd asked = kAskedShare * most.cwiseProduct(gains.cwiseMax(control::kLeastGain));
  const Index first = control::frames_in(kStraightSeconds, model.rate_hz);
  const Index held = control::frames_in(kHeldSeconds, model.rate_hz);
  MatrixXd plan = MatrixXd::Zero(first + 2 * held, asked.size());
  plan.col(0).setConstant(asked[0]);
  plan.middleRows(first, held).rowwise() = asked.transpose();
  return plan;
}

Rehearsed drive_through(control::Pipeline& pipeline, const control::Model& model, const Twin& twin, const Scene& scene,
                        const OwnMotion& own_motion, const Mismatch& mismatch) {
  Twin::Parameters parameters = scene.ground->parameters;
  Rehearsed result{manoeuvre(model, control::steady_gains(parameters, twin.range, scene.ground->commands)), {}, {}};
  result.commands = result.motion = result.asked;
  parameters.col(Twin::kDeadTime).array() += mismatch.dead_time;
  parameters.col(Twin::kSaturation) /= mismatch.gain;
  parameters.rightCols<Twin::kTerms>() *= mismatch.gain;
  TwinRobot robot(parameters, twin.range, twin.sensors, model.rate_hz, Eigen::Vector3d::Zero(), std::nullopt);
  pipeline.forget_samples();
  pipeline.controller().reset();
  for (Index frame = 0; frame < result.asked.rows(); ++frame) {
    const control::Nanoseconds now = robot.read(pipeline, model.response.wheel_weights);
    for (const auto& [name, mean] : scene.features) {
      VectorXd features = mean;
      own_motion.shift(name, OwnMotion::causes(robot) - scene.causes, features);
      robot.show(pipeline, name, std::move(features));
    }
    pipeline.sense(now);
    const VectorXd asked = result.asked.row(frame);
    const VectorXd& command = pipeline.correct({{asked.data(), static_cast<std::size_t>(asked.size())}}).command;
    const VectorXd& motion = robot.drive(command);
    robot.move(motion, motion[0]);
    result.commands.row(frame) = command;
    result.motion.row(frame) = motion.head(asked.size());
  }
  return result;
}

/// The worst that went wrong, as a clause; empty if nothing did.
std::string misbehavior(const Rehearsed& driven, const control::Model& model) {
  const Index watched = std::max(2, control::frames_in(kWatchedSeconds, model.rate_hz));
  const Index frames = driven.asked.rows();
  std::string worst;
  double most = kRinging;
  for (Index axis = 0; axis < driven.asked.cols(); ++axis) {
    const double asked = driven.asked.col(axis).cwiseAbs().maxCoeff();
    const std::string name = control::Vehicle{driven.asked.cols()}.name(axis);
    for (const Index end : {frames - control::frames_in(kHeldSeconds, model.rate_hz), frames}) {
      if (asked < 1e-3 || end < watched) continue;
      const Eigen::ArrayXd motion = driven.motion.col(axis).segment(end - watched, watched);
      const Eigen::ArrayXd sent = driven.commands.col(axis).segment(end - watched, watched);
      const double limit = std::max(sent[0] > 0 ? model.highest_behavior[axis] : -model.lowest_behavior[axis], 1e-9);
      const auto at_limit = sent.abs() > 0.95 * limit;
      if (at_limit.all() && motion.abs().minCoeff() > kRunaway * asked) {
        return fmt::format("the {} runs away to {:.2f} when at most {:.2f} is asked", name, motion.abs().maxCoeff(),
                           asked);
      }
      const Eigen::ArrayXd steps = motion.tail(watched - 1) - motion.head(watched - 1);
      if (const double swing = std::min(steps.max(0).sum(), -steps.min(0).sum()) / asked; swing > most) {
        most = swing;
        worst = fmt::format("the {} keeps swinging by ±{:.2g} under a steady request", name,
                            (motion.maxCoeff() - motion.minCoeff()) / 2);
      }
    }
  }
  return worst;
}

void raise_to_largest(std::vector<double>& sizes, const MatrixXd& values) {
  sizes.resize(values.cols());
  for (Index axis = 0; axis < values.cols(); ++axis)
    sizes[axis] = std::max(sizes[axis], values.col(axis).cwiseAbs().maxCoeff());
}

std::string circumstances(const Twin::Ground& ground, const Mismatch& mismatch) {
  const std::string where = ground.terrain.empty() ? "on the twin" : "on the twin of " + ground.terrain;
  if (mismatch.gain == 1) return where + ",";
  return fmt::format("{}, with {:.0f} ms more dead time and {} times the gain,", where, 1e3 * mismatch.dead_time,
                     mismatch.gain);
}

/// Adds to `rehearsal`, and gives the first fault; empty if there is none.
std::string drive_scenes(const control::Model& model, const Twin& twin, const std::vector<Scene>& scenes,
                         const OwnMotion& own_motion, Rehearsal& rehearsal) {
  control::ControllerOptions options = twin_options(twin.sensors);
  control::Pipeline corrected(model, options);
  options.offset_law = control::OffsetLaw::kNone;
  control::Pipeline uncorrected(model, options);
  const auto error_of = [&](const Rehearsed& driven) {
    return (driven.motion - driven.asked).cwiseAbs().rowwise().sum().mean() / static_cast<double>(scenes.size());
  };
  std::string fault;
  for (const Mismatch& mismatch : kMismatches) {
    for (const Scene& scene : scenes) {
      const Rehearsed driven = drive_through(corrected, model, twin, scene, own_motion, mismatch);
      if (mismatch.gain == 1) {
        rehearsal.error += error_of(driven);
        rehearsal.uncorrected_error += error_of(drive_through(uncorrected, model, twin, scene, own_motion, {}));
        raise_to_largest(rehearsal.largest_command, driven.commands);
        raise_to_largest(rehearsal.largest_request, driven.asked);
      }
      for (Index axis = 0; axis < model.behaviors(); ++axis) {
        const double asked = driven.asked.col(axis).cwiseAbs().maxCoeff();
        const double made = driven.motion.col(axis).cwiseAbs().maxCoeff();
        if (asked > 1e-3) rehearsal.overshoot = std::max(rehearsal.overshoot, made / asked - 1);
      }
      const std::string what = misbehavior(driven, model);
      if (fault.empty() && !what.empty()) fault = circumstances(*scene.ground, mismatch) + " " + what;
    }
  }
  return fault;
}

/// Weakens a model's feedback, and says by which flags.
const char* weaken(control::Model& model) {
  const control::LawTraits& law = control::law_of(model.method);
  if (law.needs_drive_model) {
    model.drive.tuning.lead = model.drive.tuning.catch_up = 0;
    return "--lead 0 --catch-up 0";
  }
  if (law.needs_pi_gains) {
    model.pi = {model.pi.proportional / 4, model.pi.integral / 4};
    return "a quarter of its --kp and --ki";
  }
  model.difference_weights.setZero();
  return "a --lambda2 at which U is zero";
}

}  // namespace

void rehearse(const control::Model& model, const Twin& twin, const data::Dataset& dataset,
              const std::vector<Retraced>& drives, const OwnMotion& own_motion, Verdict& verdict) {
  std::map<double, const Twin::Ground*> by_grip;
  for (const Retraced& drive : drives) {
    const Twin::Ground& ground = twin.ground(dataset.runs[drive.run].terrain);
    by_grip.emplace(control::steady_gains(ground.parameters, twin.range, twin.grounds[0].commands).sum(), &ground);
  }
  if (by_grip.size() > 2) by_grip.erase(std::next(by_grip.begin()), std::prev(by_grip.end()));
  const control::Controller controller(model);
  std::vector<Scene> scenes;
  scenes.reserve(by_grip.size());
  for (const auto& [grip, ground] : by_grip)
    scenes.push_back(scene_of(twin, *ground, dataset, drives, controller.inputs()));

  const std::string fault = drive_scenes(model, twin, scenes, own_motion, verdict.rehearsal.emplace());
  if (fault.empty()) return;
  control::Model weaker = model;
  const std::string flags = weaken(weaker);
  Rehearsal ignored;
  const bool passes = drive_scenes(weaker, twin, scenes, own_motion, ignored).empty();
  verdict.offset_faults.push_back(fault + (passes ? "; train it with " + flags + ", which is calm there"
                                                  : "; choose another --method, or drive with --offset-law gain"));
}

}  // namespace terrain::learn
