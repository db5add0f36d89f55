#include "twin/identify.hpp"

#include <set>
#include <utility>

#include "terrain/base/error.hpp"
#include "terrain/base/parallel.hpp"
#include "terrain/control/kinematics.hpp"
#include "twin/sensors.hpp"
#include "twin/terms.hpp"

namespace terrain::learn {
namespace {

using control::Twin;
using Eigen::Index;

constexpr Index kSampledCommands = 400;

/// One message brings all commands to the same motors. So a dead time is drawn towards that of the speed, as far as the
/// recordings show that one better than its own, which trades off against a rate limit.
void expect_like_dead_time(const OutputEstimate& speed, OutputModel& other) {
  constexpr double kUsualDifference = 0.03;  // s
  const auto dead_time_in = [](auto& model) {
    return std::ranges::find(model.unknowns, Twin::kDeadTime, &Unknown::parameter);
  };
  if (dead_time_in(speed.model) == speed.model.unknowns.end() || dead_time_in(other) == other.unknowns.end()) return;
  const double seconds = speed.model.parameters(-1)[Twin::kDeadTime];
  double variance = kUsualDifference * kUsualDifference;
  for (const OutputModel& rest : speed.without_fold)
    variance += std::pow(rest.parameters(-1)[Twin::kDeadTime] - seconds, 2);
  dead_time_in(other)->prior = {seconds, std::sqrt(variance)};
}

/// Each output is fitted with the other commands shaped as the `twin` so far has them.
std::vector<OutputEstimate> fit_outputs(const Recorded& recorded, double pose_lateness, TwinDetail detail) {
  const Index r = recorded.range.size();
  std::vector<OutputEstimate> estimates(control::twin_outputs(r));
  Twin::Parameters twin = Twin::Parameters::Zero(std::ssize(estimates), Twin::kParameters);
  const auto fit_each = [&](std::size_t first, std::size_t end, const auto& fit_one) {
    parallel_for(end - first, [&](std::size_t index) {
      const auto output = static_cast<Index>(first + index);
      const OutputErrors errors(recorded, output, twin, pose_lateness);
      OutputFit fit(errors, recorded);
      estimates[output] = fit_one(fit, estimates[output].model, output < r);
    });
    for (Index output = 0; output < twin.rows(); ++output) twin.row(output) = estimates[output].model.parameters(-1);
  };
  fit_each(0, estimates.size(),
           [](OutputFit& fit, const OutputModel&, bool commanded) { return OutputEstimate{fit_core(fit, commanded)}; });
  if (detail == TwinDetail::kCore) return estimates;

  const auto choose = [&](OutputFit& fit, const OutputModel& model, bool commanded) {
    fit.rescale(model);
    return choose_terms(fit, fit.optimum(model), static_cast<int>(recorded.terrains.size()), commanded);
  };
  fit_each(0, 1, choose);
  for (Index output = 1; output < r; ++output) expect_like_dead_time(estimates[0], estimates[output].model);
  fit_each(1, r, choose);
  fit_each(r, estimates.size(), choose);
  fit_each(0, estimates.size(), [](OutputFit& fit, const OutputModel& model, bool) {
    fit.rescale(model);
    return fit.jackknifed(fit.optimum(model));
  });
  return estimates;
}

/// The error at a window's end, in m and rad, of the motion with these running sums, made `late` frames later.
Eigen::Vector2d end_error(const Drive& drive, const Interval& window, const Eigen::MatrixXd& sums, double late,
                          double rate_hz) {
  const auto end_of = [&](const Eigen::MatrixXd& motion, double frames) {
    Eigen::Vector3d pose = Eigen::Vector3d::Zero();
    Eigen::RowVectorXd behavior(motion.cols());
    for (Index frame = window.begin; frame < window.end; frame += 3) {
      const Interval step{frame, std::min(frame + 3, window.end)};
      for (Index axis = 0; axis < behavior.size(); ++axis) behavior[axis] = mean_over(motion.col(axis), step, frames);
      pose = control::moved(pose, behavior, static_cast<double>(step.end - step.begin) / rate_hz);
    }
    return pose;
  };
  const Eigen::Vector3d error = end_of(sums, late) - end_of(drive.travel, 0);
  return {error.head<2>().norm(), std::abs(error.z())};
}

/// Of each drive with windows to predict, the sums of their errors on held-out folds, and their number.
struct DriveErrors {
  Eigen::Vector2d twin = Eigen::Vector2d::Zero();
  Eigen::Vector2d command = Eigen::Vector2d::Zero();
  double windows = 0;
};

DriveErrors held_out_errors(const Twin& twin, const Recorded& recorded, const Drive& drive) {
  const Twin::Ground& ground = twin.ground(recorded.terrains[drive.ground]);
  const Eigen::MatrixXd commanded = running_sums(drive.commands);
  DriveErrors errors;
  Eigen::MatrixXd sums;
  int fold = -1;
  for (const Interval& window : windows_of(drive, recorded.rate_hz, kHorizonSeconds, 1, 0.75 * kHorizonSeconds)) {
    if (std::exchange(fold, window.fold) != window.fold) {
      const Twin::Parameters& parameters = ground.replicates.empty() ? ground.parameters : ground.replicates[fold];
      sums = running_sums(twin_motion(parameters, twin.range, drive.commands, recorded.rate_hz));
    }
    errors.twin += end_error(drive, window, sums, twin.sensors.pose_lateness * recorded.rate_hz, recorded.rate_hz);
    errors.command += end_error(drive, window, commanded, 0, recorded.rate_hz);
    ++errors.windows;
  }
  return errors;
}

void add_held_out_errors(const Recorded& recorded, Twin& twin) {
  std::vector<double> windows(twin.grounds.size());
  for (const Drive& drive : recorded.drives) {
    const DriveErrors errors = held_out_errors(twin, recorded, drive);
    for (const int index : std::set{0, twin.grounds.size() > 1 ? drive.ground + 1 : 0}) {
      twin.grounds[index].error += errors.twin;
      twin.grounds[index].command_error += errors.command;
      windows[index] += errors.windows;
    }
  }
  for (std::size_t index = 0; index < windows.size(); ++index) {
    twin.grounds[index].error /= windows[index];  // NaN where no stretch is long enough
    twin.grounds[index].command_error /= windows[index];
  }
}

/// The parameters of a terrain, or with −1 of their mean.
Twin::Ground ground_from(const std::vector<OutputEstimate>& estimates, int ground) {
  const std::size_t folds = estimates[0].without_fold.size();
  Twin::Ground result{"", Twin::Parameters(std::ssize(estimates), Twin::kParameters)};
  result.replicates.assign(folds > 1 ? folds : 0, result.parameters);
  for (Index output = 0; output < result.parameters.rows(); ++output) {
    result.parameters.row(output) = estimates[output].model.parameters(ground);
    for (std::size_t fold = 0; fold < result.replicates.size(); ++fold) {
      result.replicates[fold].row(output) = estimates[output].without_fold[fold].parameters(ground);
    }
  }
  return result;
}

void describe_recordings(const data::Dataset& dataset, const std::vector<data::Span>& stretches, Twin::Ground& ground) {
  Index frames = 0;
  std::set<std::size_t> runs;
  for (const data::Span& span : stretches) {
    frames += span.size();
    runs.insert(span.run);
  }
  ground.seconds = static_cast<double>(frames) / dataset.rate_hz;
  ground.runs = static_cast<int>(runs.size());
  ground.commands.resize(std::min(frames, kSampledCommands), dataset.runs[stretches[0].run].expected.cols());
  auto span = stretches.begin();
  for (Index row = 0, before = 0; row < ground.commands.rows(); ++row) {
    const Index frame = (2 * row + 1) * frames / (2 * ground.commands.rows());
    while (frame - before >= span->size()) before += span++->size();
    ground.commands.row(row) = dataset.runs[span->run].sent().row(span->begin + frame - before);
  }
}

}  // namespace

Identified identify(const data::Dataset& dataset, const std::vector<data::Span>& stretches, TwinDetail detail) {
  const Eigen::VectorXd wheel_weights = fit_wheels(dataset, stretches);
  const Recorded recorded = gather_drives(dataset, stretches, wheel_weights);
  Twin twin{{}, recorded.range, identify_sensors(dataset, recorded)};
  const std::vector<OutputEstimate> estimates = fit_outputs(recorded, twin.sensors.pose_lateness, detail);
  const int terrains = recorded.terrains.size() > 1 ? static_cast<int>(recorded.terrains.size()) : 0;
  for (int index = -1; index < terrains; ++index) {
    Twin::Ground& ground = twin.grounds.emplace_back(ground_from(estimates, index));
    std::vector<data::Span> own = stretches;
    if (index >= 0 || terrains == 0) ground.terrain = recorded.terrains[std::max(index, 0)];
    std::erase_if(
        own, [&](const data::Span& span) { return index >= 0 && dataset.runs[span.run].terrain != ground.terrain; });
    describe_recordings(dataset, own, ground);
  }
  if (detail == TwinDetail::kFull) add_held_out_errors(recorded, twin);
  return {std::move(twin), wheel_weights};
}

Twin identify_twin(const data::Dataset& dataset, const std::vector<data::Span>& spans) {
  const std::vector<data::Span> stretches = data::valid_stretches(dataset, spans);
  if (stretches.empty()) {
    throw Error(dataset.runs.empty() ? "" : dataset.runs[0].file, "has no valid frame",
                "ingest a recording of a drive");
  }
  return identify(dataset, stretches, TwinDetail::kFull).twin;
}

}  // namespace terrain::learn
