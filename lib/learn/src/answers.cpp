#include "answers.hpp"

#include "series.hpp"

namespace terrain::learn {
namespace {

using Eigen::ArrayXd;
using Eigen::Index;

constexpr double kSmallCommand = 0.3;  // of the RMS: a command this small counts as much as the mean gain does
constexpr double kNoCommand = 1e-3;

ArrayXd column_of(const data::RowMatrix& part, const data::Span& stretch, Index axis) {
  return part.col(axis).segment(stretch.begin, stretch.size());
}

}  // namespace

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

data::RowMatrix fitted_gains(const control::DriveModel& drive, const data::RowMatrix& answered) {
  data::RowMatrix gains = drive.gain.transpose().replicate(answered.rows(), 1);
  for (Index other = 0; other < answered.cols(); ++other) {
    const auto size = [&](double command) { return control::command_size(command, drive.reach[other]); };
    gains += answered.col(other).unaryExpr(size).lazyProduct(drive.by_command.col(other).transpose());
  }
  return gains;
}

}  // namespace terrain::learn
