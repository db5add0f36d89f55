#include "twin/summary.hpp"

#include <Eigen/Cholesky>

#include "terrain/control/twin_motion.hpp"

namespace terrain::learn {
namespace {

using control::Twin;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double kShortestLag = 0.02;  // s
constexpr double kLongestLag = 1.2;
constexpr double kMostOfAStep = 0.63;     // what a forecast should get right
constexpr double kStartOfAStep = 0.3;     // what a feedback loop meets
constexpr double kLeastSurprise = 0.02;   // of the typical behavior
constexpr double kSlopeShrinkage = 0.02;  // keeps the gain constant where the commands hardly vary
constexpr double kShortestCell = 0.15;    // m
constexpr double kCellSeconds = 0.25;

/// The root mean square of each command.
VectorXd reach_of(const Twin& twin) {
  return twin.grounds[0].commands.cwiseAbs2().colwise().mean().cwiseSqrt().cwiseMax(1e-3);
}

/// The first-order lag that makes this share of a typical step as soon as the twin does. The step starts from
/// `before` times its own size.
VectorXd lags_of(const Twin& twin, double before, double share, double rate_hz) {
  VectorXd lags = reach_of(twin);
  for (Index axis = 0; axis < lags.size(); ++axis) {
    control::TwinChannel channel(twin.grounds[0].parameters.row(axis), 1 / rate_hz);
    const double step = lags[axis] / twin.range[axis];
    const double end = channel.hold((before + 1) * step);
    const double start = channel.settle(channel.hold(before * step));
    double made = 0;
    double seconds = 0;
    for (; made < share && seconds < 10; seconds += 1 / rate_hz) {
      made = (channel.respond(channel.shape((before + 1) * step)) - start) / (end - start + 1e-12);
    }
    lags[axis] = std::clamp(-seconds / std::log1p(-std::clamp(made, 1e-9, 1 - 1e-9)), kShortestLag, kLongestLag);
  }
  return lags;
}

/// For each behavior, a least-squares fit over all recorded terrains of its steady output on some `causes` of its
/// commands, drawn towards `prior` in proportion to the commands' power and by `shrinkage`.
VectorXd fit_steady(const Twin& twin, Index axis, const VectorXd& prior, double shrinkage, const auto& causes_of) {
  MatrixXd products = MatrixXd::Zero(prior.size(), prior.size());
  VectorXd targets = VectorXd::Zero(prior.size());
  for (const Twin::Ground& ground : std::span(twin.grounds).subspan(twin.grounds.size() > 1 ? 1 : 0)) {
    const MatrixXd causes = causes_of(ground.commands);
    const VectorXd effect = control::steady_outputs(ground.parameters, twin.range, ground.commands).col(axis);
    const double weight = ground.seconds / static_cast<double>(causes.rows());
    products += weight * causes.transpose().lazyProduct(causes);
    targets += weight * causes.transpose().lazyProduct(effect - causes.lazyProduct(prior));
  }
  products.diagonal().array() += shrinkage * products(0, 0) + 1e-9;
  return prior + products.llt().solve(targets);
}

}  // namespace

control::ResponseModel response_of(const Twin& twin, double rate_hz) {
  const Index r = twin.range.size();
  const double late = twin.sensors.pose_lateness + twin.sensors.smoothing;
  control::ResponseModel response{VectorXd(r),
                                  lags_of(twin, 0, kMostOfAStep, rate_hz),
                                  (twin.grounds[0].parameters.col(Twin::kDeadTime).head(r).array() + late).max(0),
                                  {}};
  for (Index axis = 0; axis < r; ++axis) {
    const auto own = [&](const MatrixXd& commands) -> MatrixXd { return commands.col(axis); };
    response.gain[axis] =
        std::clamp(fit_steady(twin, axis, VectorXd::Ones(1), 0, own)[0], control::kLeastGain, control::kMostGain);
  }
  return response;
}

control::DriveModel drive_of(const Twin& twin, const control::ResponseModel& response, double rate_hz) {
  const Index r = twin.range.size();
  const Twin::Sensors& sensors = twin.sensors;
  control::DriveModel drive;
  drive.gain = response.gain;
  drive.lag = lags_of(twin, 0.5, kStartOfAStep, rate_hz);
  drive.dead_time = response.dead_time;
  // A step sees the last command, and the gyro shows the motion half a frame later.
  drive.prompt_dead_time = (twin.grounds[0].parameters.col(Twin::kDeadTime).head(r).array() - 0.5 / rate_hz).max(0);
  drive.reach = reach_of(twin);
  const VectorXd least = kLeastSurprise * response.gain.cwiseProduct(drive.reach);
  drive.prompt_noise = drive.noise = sensors.noise.cwiseMax(least);
  if (sensors.wheel_noise > 0) {
    drive.prompt_dead_time[0] += sensors.wheel_lateness;
    drive.prompt_noise[0] = std::max(sensors.wheel_noise, least[0]);
  }
  if (sensors.gyro_noise > 0) drive.prompt_noise[1] = std::max(sensors.gyro_noise, least[1]);
  drive.cell = std::max(kShortestCell, kCellSeconds * response.gain[0] * drive.reach[0]);

  drive.by_command.resize(r, r);
  for (Index axis = 0; axis < r; ++axis) {
    const auto causes = [&](const MatrixXd& commands) {
      MatrixXd all = commands.col(axis).replicate(1, r + 1);
      for (Index other = 0; other < r; ++other) {
        const auto size = [&](double command) { return control::command_size(command, drive.reach[other]); };
        all.col(1 + other).array() *= commands.col(other).unaryExpr(size).array();
      }
      return all;
    };
    const VectorXd fitted =
        fit_steady(twin, axis, response.gain[axis] * VectorXd::Unit(r + 1, 0), kSlopeShrinkage, causes);
    drive.gain[axis] = std::clamp(fitted[0], control::kLeastGain, control::kMostGain);
    drive.by_command.row(axis) = fitted.tail(r);
  }
  return drive;
}

}  // namespace terrain::learn
