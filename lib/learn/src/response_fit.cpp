#include "response_fit.hpp"

#include <Eigen/Cholesky>
#include <array>
#include <span>

#include "series.hpp"
#include "terrain/control/vehicle.hpp"

namespace terrain::learn {
namespace {

using Eigen::ArrayXd;
using Eigen::Index;

constexpr std::array kResponseLags = {0.02, 0.05, 0.08, 0.12, 0.17, 0.24, 0.35, 0.5, 0.75, 1.2};  // s
constexpr double kLongestAnswer = 1;                                                              // s of dead time
constexpr double kSlowPrice = 0.01;    // share of the error that a second of delay must save: steady commands show none
constexpr double kSmallCommand = 0.3;  // of the RMS: a command this small counts as much as the mean gain does
constexpr double kNoCommand = 1e-3;

ArrayXd column_of(const data::RowMatrix& part, const data::Span& stretch, Index axis) {
  return part.col(axis).segment(stretch.begin, stretch.size());
}

ArrayXd joined(const std::vector<ArrayXd>& parts) {
  Index size = 0;
  for (const ArrayXd& part : parts) size += part.size();
  ArrayXd all(size);
  size = 0;
  for (const ArrayXd& part : parts) {
    all.segment(size, part.size()) = part;
    size += part.size();
  }
  return all;
}

/// The gain of least absolute error, by reweighted least squares.
double robust_gain(const ArrayXd& cause, const ArrayXd& effect) {
  ArrayXd weighted = cause;
  double gain = 1;
  for (int round = 0; round < 8; ++round) {
    gain = (weighted * effect).sum() / (weighted * cause).sum();
    const ArrayXd error = (effect - gain * cause).abs();
    weighted = cause / (error + 0.3 * error.mean() + 1e-12);
  }
  return std::clamp(gain, control::kLeastGain, control::kMostGain);
}

/// Ridge regression of the measured speed on the wheels' values, which shares the weight among wheels that turn alike.
Eigen::VectorXd fit_wheels(const TrainingSet& set, double largest_speed) {
  Eigen::MatrixXd products;
  Eigen::VectorXd targets;
  for (const data::Span& stretch : set.stretches()) {
    const data::Run& run = set.dataset().runs[stretch.run];
    const auto wheels = run.features.find("wheels");
    if (wheels == run.features.end() || (targets.size() > 0 && wheels->second.cols() != targets.size())) return {};
    if (targets.size() == 0) {
      targets.setZero(wheels->second.cols());
      products.setZero(targets.size(), targets.size());
    }
    for (Index frame = stretch.begin; frame < stretch.end; ++frame) {
      const Eigen::VectorXd values = wheels->second.row(frame).cast<double>();
      products += values.lazyProduct(values.transpose());
      targets += values * std::clamp(run.actual(frame, 0), -largest_speed, largest_speed);
    }
  }
  if (!(products.trace() > 0)) return {};
  products.diagonal().array() += 0.02 * products.trace() / static_cast<double>(targets.size());
  return products.llt().solve(targets);
}

}  // namespace

Timing fit_timing(const Answers& answers, double rate_hz, std::optional<double> lag) {
  Timing timing;
  const double largest = control::kMostGain * joined(answers.commands).abs().maxCoeff();
  if (largest < kNoCommand) return timing;
  const ArrayXd measured = joined(answers.measurements).max(-largest).min(largest);

  double least = INFINITY;
  ArrayXd best;
  const int stride = std::max(1, control::frames_in(1.0 / 30, rate_hz));
  for (const double seconds : lag ? std::span<const double>(&*lag, 1) : kResponseLags) {
    std::vector<ArrayXd> lagged;
    lagged.reserve(answers.commands.size());
    for (const ArrayXd& command : answers.commands) lagged.push_back(low_pass(command, seconds, rate_hz));
    for (int dead = 0; dead <= kLongestAnswer * rate_hz; dead += stride) {
      const ArrayXd cause = joined(lagged);
      const double gain = (cause * measured).sum() / (cause.square().sum() + 1e-300);
      const double error =
          ((measured - gain * cause).abs().mean() + 1e-9) * (1 + kSlowPrice * (seconds + dead / rate_hz));
      if (error < least) {
        least = error;
        best = cause;
        timing = {1, seconds, dead / rate_hz};
      }
      for (ArrayXd& series : lagged) series = shifted(series, stride);
    }
  }
  if (best.size() > 0 && best.abs().maxCoeff() > 0) timing.gain = robust_gain(best, measured);
  return timing;
}

Eigen::VectorXd command_rms(const TrainingSet& set) {
  Eigen::ArrayXd squares = Eigen::ArrayXd::Zero(set.dataset().runs.front().expected.cols());
  double frames = 0;
  for (const data::Span& stretch : set.stretches()) {
    const data::RowMatrix& sent = set.dataset().runs[stretch.run].sent();
    squares += sent.middleRows(stretch.begin, stretch.size()).colwise().squaredNorm().transpose().array();
    frames += static_cast<double>(stretch.size());
  }
  return (squares / frames).sqrt().max(kNoCommand);
}

control::ResponseModel fit_response(const TrainingSet& set) {
  const Index r = set.dataset().runs.front().expected.cols();
  control::ResponseModel response{Eigen::VectorXd(r), Eigen::VectorXd(r), Eigen::VectorXd(r), {}};
  for (Index axis = 0; axis < r; ++axis) {
    Answers answers;
    for (const data::Span& stretch : set.stretches()) {
      answers.commands.push_back(column_of(set.dataset().runs[stretch.run].sent(), stretch, axis));
      answers.measurements.push_back(column_of(set.dataset().runs[stretch.run].actual, stretch, axis));
    }
    const Timing timing = fit_timing(answers, set.dataset().rate_hz);
    response.gain[axis] = timing.gain;
    response.lag[axis] = timing.lag;
    response.dead_time[axis] = timing.dead_time;
  }
  if (control::Vehicle{r}.steers()) response.wheel_weights = fit_wheels(set, 10 * command_rms(set)[0]);
  return response;
}

data::RowMatrix answered_commands(const control::ResponseModel& response, const data::Dataset& dataset,
                                  const data::Span& stretch) {
  data::RowMatrix answered(stretch.size(), response.gain.size());
  for (Index axis = 0; axis < answered.cols(); ++axis) {
    const ArrayXd command = column_of(dataset.runs[stretch.run].sent(), stretch, axis);
    answered.col(axis) = shifted(low_pass(command, response.lag[axis], dataset.rate_hz),
                                 control::frames_in(response.dead_time[axis], dataset.rate_hz));
  }
  return answered;
}

data::RowMatrix coming_gains(const control::ResponseModel& response, const data::Dataset& dataset,
                             const data::Span& stretch, const Eigen::VectorXd& rms) {
  const Index horizon = control::forecast_frames(dataset.rate_hz);
  const data::RowMatrix answered = answered_commands(response, dataset, stretch);
  data::RowMatrix gains(stretch.size(), answered.cols());
  for (Index axis = 0; axis < gains.cols(); ++axis) {
    const ArrayXd cause = answered.col(axis);
    const ArrayXd effect = column_of(dataset.runs[stretch.run].actual, stretch, axis);
    const double prior = std::pow(kSmallCommand * rms[axis], 2);
    const Index dead = control::frames_in(response.dead_time[axis], dataset.rate_hz);
    for (Index frame = 0; frame < gains.rows(); ++frame) {
      const Index first = std::min(frame + dead + 1, gains.rows() - 1);
      const Index count = std::min(horizon, gains.rows() - first);
      const double gain =
          ((cause.segment(first, count) * effect.segment(first, count)).mean() + prior * response.gain[axis]) /
          (cause.segment(first, count).square().mean() + prior);
      gains(frame, axis) = std::clamp(gain, 0.0, 2 * response.gain[axis]);
    }
  }
  return gains;
}

}  // namespace terrain::learn
