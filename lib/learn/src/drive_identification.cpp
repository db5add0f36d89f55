#include "drive_identification.hpp"

#include <Eigen/Cholesky>
#include <optional>

#include "response_fit.hpp"
#include "series.hpp"
#include "terrain/control/vehicle.hpp"
#include "terrain/learn/ride_along.hpp"

namespace terrain::learn {
namespace {

using Eigen::ArrayXd;
using Eigen::Index;

constexpr double kPoseSmoothing =
    0.12;  // s by which a velocity from poses lags a low-latency sensor, if none was recorded
constexpr double kNoiseSeconds = 0.2;     // a change of the remainder within this time is noise
constexpr double kLeastNoise = 0.02;      // of the typical behavior
constexpr double kSlopeShrinkage = 0.02;  // keeps the gain constant where the commands hardly vary
constexpr double kShortestCell = 0.15;    // m
constexpr double kCellSeconds = 0.25;

/// The wheels' speed or the gyro's yaw rate over a stretch, if it was recorded.
std::optional<ArrayXd> low_latency_series(const control::ResponseModel& response, const data::Run& run,
                                          const data::Span& stretch, Index axis) {
  const auto found = run.features.find(axis == 0 ? "wheels" : "imu");
  if (!control::Vehicle{response.gain.size()}.steers() || found == run.features.end()) return std::nullopt;
  const data::RowMatrix values = found->second.middleRows(stretch.begin, stretch.size()).cast<double>();
  if (axis == 0 && response.wheel_weights.size() > 0) return values.lazyProduct(response.wheel_weights);
  if (axis == 1 && has_turn_rates(run.feature_settings, values.cols())) return values.col(2);
  return std::nullopt;
}

/// A standard deviation from the mean size of the quick changes, which jumps sway less than they would the squares.
double noise_of(const Answers& answers, const Timing& timing, double rate_hz) {
  double sum = 0;
  double count = 0;
  for (std::size_t part = 0; part < answers.commands.size(); ++part) {
    const ArrayXd remainder =
        answers.measurements[part] - timing.gain * shifted(low_pass(answers.commands[part], timing.lag, rate_hz),
                                                           control::frames_in(timing.dead_time, rate_hz));
    sum += (remainder - shifted(remainder, std::max(1, control::frames_in(kNoiseSeconds, rate_hz)))).abs().sum();
    count += static_cast<double>(remainder.size());
  }
  return 0.9 * sum / count;
}

/// Least absolute deviations for the gain and its slopes.
void fit_by_command(const TrainingSet& set, const control::ResponseModel& response, Index axis,
                    control::DriveModel& drive) {
  const Index r = drive.gain.size();
  const data::RowMatrix rows = set.stack({}, [&](const data::Span& stretch, const data::Span&) {
    const data::RowMatrix answered = answered_commands(response, set.dataset(), stretch);
    data::RowMatrix part(stretch.size(), r + 2);
    part.col(0) = answered.col(axis);
    for (Index other = 0; other < r; ++other) {
      const auto size = [&](double command) { return control::command_size(command, drive.reach[other]); };
      part.col(1 + other) = answered.col(axis).cwiseProduct(answered.col(other).unaryExpr(size));
    }
    part.col(r + 1) = set.dataset().runs[stretch.run].actual.col(axis).segment(stretch.begin, stretch.size()) -
                      response.gain[axis] * answered.col(axis);
    return part;
  });
  const auto causes = rows.leftCols(r + 1);
  Eigen::VectorXd change = Eigen::VectorXd::Zero(r + 1);
  for (int round = 0; round < 6; ++round) {
    const ArrayXd error = (rows.col(r + 1) - causes.lazyProduct(change)).array().abs();
    const data::RowMatrix weighted = causes.array().colwise() / (error + 0.3 * error.mean() + 1e-9);
    Eigen::MatrixXd products = weighted.transpose().lazyProduct(causes);
    products.diagonal().array() += kSlopeShrinkage * products(0, 0) + 1e-12;
    change = products.llt().solve(weighted.transpose().lazyProduct(rows.col(r + 1)));
  }
  drive.gain[axis] = std::clamp(response.gain[axis] + change[0], control::kLeastGain, control::kMostGain);
  drive.by_command.row(axis) = change.tail(r);
}

/// The drive's own lag shows best in a low-latency sensor, where neither slip nor the smoothing of poses adds to it.
void fit_timing_and_noise(const TrainingSet& set, const control::ResponseModel& response, Index axis,
                          control::DriveModel& drive) {
  const double rate_hz = set.dataset().rate_hz;
  Answers late;
  Answers low_latency;
  for (const data::Span& stretch : set.stretches()) {
    const data::Run& run = set.dataset().runs[stretch.run];
    late.commands.emplace_back(run.sent().col(axis).segment(stretch.begin, stretch.size()));
    late.measurements.emplace_back(run.actual.col(axis).segment(stretch.begin, stretch.size()));
    if (const std::optional<ArrayXd> sensed = low_latency_series(response, run, stretch, axis)) {
      low_latency.commands.push_back(late.commands.back());
      low_latency.measurements.push_back(*sensed);
    }
  }
  const double least = kLeastNoise * response.gain[axis] * drive.reach[axis];
  const Timing slow{response.gain[axis], response.lag[axis], response.dead_time[axis]};
  drive.prompt_noise[axis] = drive.noise[axis] = std::max(least, noise_of(late, slow, rate_hz));
  if (low_latency.commands.empty()) {
    // The motors that drive the robot also turn it.
    const double smoothing = axis == 0 ? kPoseSmoothing : response.dead_time[axis] - drive.prompt_dead_time[0];
    drive.prompt_dead_time[axis] = std::max(0.0, response.dead_time[axis] - std::max(kPoseSmoothing, smoothing));
    return;
  }
  const Timing quick = fit_timing(low_latency, rate_hz);
  drive.prompt_noise[axis] = std::max(least, noise_of(low_latency, quick, rate_hz));
  drive.prompt_dead_time[axis] = std::max(0.0, quick.dead_time - 1 / rate_hz);  // a step sees the last command
  drive.lag[axis] = quick.lag;
  drive.dead_time[axis] = fit_timing(late, rate_hz, quick.lag).dead_time;
}

}  // namespace

control::DriveModel identify_drive(const TrainingSet& set, const control::ResponseModel& response) {
  const Index r = response.gain.size();
  control::DriveModel drive;
  drive.gain = drive.noise = drive.prompt_noise = drive.prompt_dead_time = response.gain;
  drive.lag = response.lag;
  drive.dead_time = response.dead_time;
  drive.reach = command_rms(set);
  drive.by_command.setZero(r, r);
  drive.cell = std::max(kShortestCell, kCellSeconds * response.gain[0] * drive.reach[0]);
  for (Index axis = 0; axis < r; ++axis) {
    fit_by_command(set, response, axis, drive);
    fit_timing_and_noise(set, response, axis, drive);
  }
  return drive;
}

data::RowMatrix fitted_gains(const control::DriveModel& drive, const data::RowMatrix& answered) {
  data::RowMatrix gains = drive.gain.transpose().replicate(answered.rows(), 1);
  for (Index other = 0; other < answered.cols(); ++other) {
    const auto size = [&](double command) { return control::command_size(command, drive.reach[other]); };
    gains += answered.col(other).unaryExpr(size).lazyProduct(drive.by_command.col(other).transpose());
  }
  return gains;
}

}  // namespace terrain::learn
