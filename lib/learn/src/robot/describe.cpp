#include <fmt/core.h>

#include <span>
#include <stdexcept>

#include "robot/advice.hpp"
#include "terrain/base/student.hpp"
#include "terrain/control/twin_motion.hpp"

namespace terrain::learn {
namespace {

using control::kSideways;
using control::kSpeed;
using control::kYawRate;
using control::Twin;
using Eigen::ArrayXd;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double kStepRate = 100;    // Hz, at which a step is played
constexpr double kLongestRise = 30;  // s
constexpr int kStepPoints = 40;
constexpr int kCoverageCells = 3;  // on either side of zero

/// Each of the figures that `figures_of` derives from a ground's parameters, with its jackknife interval.
std::vector<Quantity> jackknifed(const Twin::Ground& ground, const auto& figures_of) {
  const ArrayXd whole = figures_of(ground.parameters);
  const Index folds = std::ssize(ground.replicates);
  Eigen::ArrayXXd parts(whole.size(), folds);
  for (Index fold = 0; fold < folds; ++fold) parts.col(fold) = figures_of(ground.replicates[fold]);
  const double scale = folds > 1 ? student_95(folds - 1) * std::sqrt(1 - 1 / static_cast<double>(folds)) : NAN;
  std::vector<Quantity> quantities(whole.size());
  for (Index row = 0; row < whole.size(); ++row) {
    if (!std::isfinite(whole[row])) continue;
    const double margin = folds > 1 ? scale * (parts.row(row) - parts.row(row).mean()).matrix().norm() : NAN;
    quantities[row] = {whole[row], std::isfinite(margin) ? margin : NAN};
  }
  return quantities;
}

/// A twin's answer to the step of one behavior's command.
class StepAnswer {
 public:
  StepAnswer(const Twin::Parameters& parameters, const VectorXd& range, Index axis, const BehaviorStep& step)
      : motion_(parameters, range, kStepRate), axis_(axis) {
    const VectorXd before = step.speed * VectorXd::Unit(range.size(), kSpeed);
    command_ = before + step.step * VectorXd::Unit(range.size(), axis);
    end_ = motion_.settle(command_)[axis];
    start_ = motion_.settle(before)[axis];
  }

  double change_at(double seconds) {
    const double place = seconds * kStepRate + 0.5;  // an output is the mean over its frame
    const auto whole = static_cast<std::size_t>(place);
    return std::lerp(change(whole), change(whole + 1), place - static_cast<double>(whole));
  }

  double time_to(double share) {
    const double wanted = share * (end_ - start_);
    for (std::size_t frame = 1; wanted != 0 && frame < static_cast<std::size_t>(kLongestRise * kStepRate); ++frame) {
      if (change(frame) / wanted < 1) continue;
      const double early = (changes_[frame] - wanted) / (changes_[frame] - changes_[frame - 1]);
      return (static_cast<double>(frame) - 0.5 - early) / kStepRate;
    }
    return NAN;
  }

 private:
  double change(std::size_t frame) {
    while (changes_.size() <= frame) changes_.push_back(motion_.step(command_)[axis_] - start_);
    return changes_[frame];
  }

  control::TwinMotion motion_;
  Index axis_;
  VectorXd command_;
  double start_ = 0;
  double end_ = 0;
  std::vector<double> changes_ = {0};  ///< from the frame before the step
};

BehaviorStep typical_step(const Twin& twin, std::span<const Twin::Ground> grounds, Index axis) {
  const control::Vehicle vehicle{twin.range.size()};
  const std::string unit = vehicle.travels(axis) ? "m/s" : vehicle.steers() ? "rad/s" : "";
  BehaviorStep step{vehicle.name(axis), unit, unit.empty() ? "" : unit + "²"};
  const MatrixXd& commands = twin.grounds[0].commands;
  const ArrayXd given = (commands.col(axis).array().abs() > kIdleShare * twin.range[axis]).cast<double>();
  const auto mean = [&](const ArrayXd& values) { return (given * values).sum() / std::max(given.sum(), 1.0); };
  step.step = std::sqrt(mean(commands.col(axis).array().square()));
  if (commands.col(axis).maxCoeff() < step.step / 2) step.step *= -1;  // it was only ever driven the other way
  if (axis == kYawRate && vehicle.steers()) step.speed = mean(commands.col(kSpeed).array().abs());
  double longest = 1;
  for (const Twin::Ground& ground : grounds) {
    longest = std::fmax(longest, 1.5 * StepAnswer(ground.parameters, twin.range, axis, step).time_to(0.9));
  }
  // Closer together at first, where the dead time is.
  for (int point = 0; point <= kStepPoints; ++point) {
    step.times.push_back(std::ceil(longest) * point * point / (kStepPoints * kStepPoints));
  }
  return step;
}

BehaviorResponse response_on(const Twin& twin, const Twin::Ground& ground, Index axis, const BehaviorStep& step) {
  if (ground.commands.col(axis).cwiseAbs().maxCoeff() <= kIdleShare * twin.range[axis]) return {};
  const double range = twin.range[axis];
  const auto found = [&](Twin::Parameter parameter) { return ground.parameters(axis, parameter) != 0; };
  const bool timed = found(Twin::kDeadTime) || found(Twin::kLag) || found(Twin::kRampTime);
  const auto only = [](bool condition, double value) { return condition ? value : NAN; };
  const bool slow = found(Twin::kSlowShare) && found(Twin::kSlowLag);
  const bool winds_up = found(Twin::kDeadBand) && found(Twin::kWindUp);
  constexpr Index kFigures = 12;  // in the order of BehaviorResponse, and then the step response
  const std::vector<Quantity> all = jackknifed(ground, [&](const Twin::Parameters& parameters) {
    const auto own = parameters.row(axis);
    StepAnswer answer(parameters, twin.range, axis, step);
    ArrayXd figures(kFigures + (timed ? step.times.size() : 0));
    figures.head<kFigures>() << control::steady_gains(parameters, twin.range, ground.commands)[axis],
        only(timed, own[Twin::kDeadTime]), only(timed, own[Twin::kLag]), only(timed, answer.time_to(0.632)),
        only(timed, answer.time_to(0.9)), only(slow, own[Twin::kSlowShare]), only(slow, own[Twin::kSlowLag]),
        range / own[Twin::kRampTime], only(found(Twin::kDeadBand) && !winds_up, range * own[Twin::kDeadBand]),
        only(winds_up, range * own[Twin::kDeadBand]), only(winds_up, 1 / own[Twin::kWindUp]),
        range / own[Twin::kSaturation];
    for (Index point = kFigures; point < figures.size(); ++point) {
      figures[point] = answer.change_at(step.times[point - kFigures]);
    }
    return figures;
  });
  BehaviorResponse response{all[0], all[1], all[2], all[3], all[4],  all[5],
                            all[6], all[7], all[8], all[9], all[10], all[11]};
  for (const Quantity& point : std::span(all).subspan(kFigures)) {
    response.step_response.push_back(point.value);
    response.step_margins.push_back(point.margin);
  }
  return response;
}

/// The side slip, the pull and the loss of speed in a turn, of a robot that steers.
ArrayXd couplings(const Twin::Parameters& parameters, const VectorXd& range, MatrixXd commands,
                  const std::vector<BehaviorStep>& steps) {
  if (commands.cols() > kSideways) commands.col(kSideways).setZero();
  const ArrayXd moving = (commands.rowwise().norm().array() > kIdleShare * range[kSpeed]).cast<double>();
  const ArrayXd slip = control::steady_outputs(parameters, range, commands).col(kSideways).array().abs();
  MatrixXd probes = MatrixXd::Zero(3, range.size());  // straight, left and right
  probes.col(kSpeed).setConstant(steps[kSpeed].step);
  probes.col(kYawRate) << 0, steps[kYawRate].step, -steps[kYawRate].step;
  const MatrixXd steady = control::steady_outputs(parameters, range, probes);
  return Eigen::Array3d((moving * slip).sum() / moving.sum(), steady(0, kYawRate),
                        steady(0, kSpeed) - (steady(1, kSpeed) + steady(2, kSpeed)) / 2);
}

CommandCoverage coverage_on(const Twin& twin, const Twin::Ground& ground, Index axis) {
  CommandCoverage map{static_cast<int>(axis), {}, {}, {}};
  for (int cell = -kCoverageCells; cell <= kCoverageCells; ++cell) {
    map.speeds.push_back(twin.range[kSpeed] * cell / kCoverageCells);
    if (axis != kSpeed || cell == 0) map.columns.push_back(twin.range[axis] * cell / kCoverageCells);
  }
  map.seconds.resize(map.speeds.size() * map.columns.size());
  for (const auto& command : ground.commands.rowwise()) {
    const auto cell = [&](Index of) {
      return kCoverageCells + std::lround(kCoverageCells * std::clamp(command[of] / twin.range[of], -1.0, 1.0));
    };
    map.seconds[cell(kSpeed) * map.columns.size() + (axis != kSpeed ? cell(axis) : 0)] +=
        ground.seconds / static_cast<double>(ground.commands.rows());
  }
  return map;
}

TerrainDescription terrain_of(const Twin& twin, const Twin::Ground& ground, const std::vector<BehaviorStep>& steps) {
  const Index r = twin.range.size();
  TerrainDescription terrain{ground.terrain.empty() ? "(unlabelled)" : ground.terrain, ground.runs, ground.seconds};
  for (Index axis = 0; axis < r; ++axis) {
    terrain.behaviors.push_back(response_on(twin, ground, axis, steps[axis]));
    if (axis != kSpeed || r == 1) terrain.coverage.push_back(coverage_on(twin, ground, axis));
  }
  terrain.position_error = ground.error[0];
  terrain.command_position_error = ground.command_error[0];
  if (!control::Vehicle{r}.steers()) return terrain;
  terrain.heading_error = ground.error[1];
  terrain.command_heading_error = ground.command_error[1];
  std::vector<Quantity> all = jackknifed(ground, [&](const Twin::Parameters& parameters) {
    return couplings(parameters, twin.range, ground.commands, steps);
  });
  for (Quantity& quantity : all) {
    if (std::abs(quantity.value) < 1e-9) quantity = {};  // the fit left its terms out
  }
  terrain.side_slip = all[0];
  terrain.pull = all[1];
  terrain.turn_loss = all[2];
  return terrain;
}

}  // namespace

RobotDescription describe(const Twin& twin) {
  if (twin.empty() || twin.range.size() == 0) throw std::invalid_argument("there is no twin to describe");
  control::validate(twin, twin.range.size());
  const auto grounds = std::span(twin.grounds).subspan(twin.grounds.size() > 1 ? 1 : 0);
  const Twin::Sensors& sensors = twin.sensors;
  RobotDescription robot{static_cast<int>(grounds[0].replicates.size()),
                         sensors.gyro_noise > 0 || sensors.wheel_noise > 0, sensors.pose_lateness,
                         std::max(0.0, sensors.smoothing + sensors.latency)};
  for (Index axis = 0; axis < twin.range.size(); ++axis) robot.behaviors.push_back(typical_step(twin, grounds, axis));
  for (const Twin::Ground& ground : grounds) robot.terrains.push_back(terrain_of(twin, ground, robot.behaviors));
  robot.advice = recording_advice(twin, grounds, robot);
  return robot;
}

std::string lateness_text(const RobotDescription& robot) {
  std::string text =
      robot.lateness_known
          ? fmt::format("Dead times are the drive's alone: the poses are stamped {:.2f} s late.", robot.pose_lateness)
          : "Without a gyro or wheels, the poses' lateness cannot be told from the drive's dead time.";
  if (robot.measurement_lag < 0.005) return text;
  return text + fmt::format(" Measuring the motion from them takes {:.2f} s more.", robot.measurement_lag);
}

}  // namespace terrain::learn
