#include "terrain/learn/retrace.hpp"

#include "series.hpp"
#include "terrain/learn/twin_robot.hpp"
#include "twin/recorded.hpp"
#include "twin/sensors.hpp"

namespace terrain::learn {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

constexpr double kLongestClosedGap = 1;   // s
constexpr double kToleratedNoise = 0.02;  // of the range, that is left in a push
constexpr double kCommandJitter = 0.05;   // s
constexpr double kLeastSmoothing = 0.1;   // s
constexpr double kMostSmoothing = 1.5;

/// A centred mean over about `frames` frames, taken twice.
VectorXd smoothed(VectorXd values, double frames) {
  const auto half = static_cast<Index>(frames / 2);
  for (int pass = 0; pass < 2; ++pass) {
    const VectorXd sums = running_sums(values);
    for (Index row = 0; row < values.size(); ++row) {
      values[row] = mean_over(sums, {std::max<Index>(0, row - half), std::min(values.size(), row + half + 1)});
    }
  }
  return values;
}

/// A base takes its commands in a loop of its own, so each step comes a little early or late. What that leaves belongs
/// to the driver's steps, and not to the ground.
VectorXd beyond_jitter(const VectorXd& push, const VectorXd& modelled, double frames, double rate_hz) {
  const VectorXd change = modelled.array() - shifted(modelled, 1);
  const VectorXd allowed = kCommandJitter * rate_hz * smoothed(change.cwiseAbs(), frames);
  return push - push.cwiseMax(-allowed).cwiseMin(allowed);
}

/// `indices` are those of the drive's valid frames. `sums` are the running sums of the twin's outputs.
Retraced retraced(const control::Twin& twin, const Drive& drive, const Eigen::MatrixXd& sums,
                  const std::vector<Index>& indices, double rate_hz) {
  const auto series = [&](const Eigen::Ref<const VectorXd>& of, double lateness) {
    VectorXd values(indices.size());
    for (Index row = 0; row < values.size(); ++row) {
      values[row] = mean_over(of, {indices[row], indices[row] + 1}, lateness * rate_hz);
    }
    return values;
  };
  const auto unexplained = [&](const Eigen::Ref<const VectorXd>& sensed, Index output, double lateness) -> VectorXd {
    const double most = 2 * control::output_unit(twin.range, output);  // more is a jump of the pose
    const VectorXd rest = (series(sensed, 0) - series(sums.col(output), lateness)).cwiseMax(-most).cwiseMin(most);
    return shifted(rest, -control::frames_in(lateness, rate_hz));
  };

  Retraced result{
      drive.run, indices, Eigen::MatrixXd(indices.size(), sums.cols()), {}, VectorXd::Zero(std::ssize(indices))};
  result.push.resizeLike(result.modelled);
  for (Index& frame : result.frames) frame += drive.origin;
  for (Index output = 0; output < sums.cols(); ++output) {
    const Index like = output < twin.range.size() ? output : control::kSpeed;
    const double pose_noise = twin.sensors.noise[like] * measurement_span(twin.sensors, rate_hz);
    const double frames =
        rate_hz * std::clamp(pose_noise / (kToleratedNoise * twin.range[like]), kLeastSmoothing, kMostSmoothing);
    result.modelled.col(output) = series(sums.col(output), 0);
    result.push.col(output) =
        smoothed(unexplained(drive.travel.col(output), output, twin.sensors.pose_lateness), frames);
    if (output == control::kYawRate && drive.gyro.size() > 0) {  // it shows what is too quick for the poses
      const VectorXd rest = unexplained(drive.gyro, output, 0);
      result.push.col(output) += rest - smoothed(rest, frames);
    }
    result.push.col(output) = beyond_jitter(result.push.col(output), result.modelled.col(output), frames, rate_hz);
  }
  if (drive.wheels.size() > 0) {
    result.wheel_push = smoothed(unexplained(drive.wheels, 0, twin.sensors.wheel_lateness), kLeastSmoothing * rate_hz);
  }
  return result;
}

}  // namespace

std::vector<Retraced> retrace(const control::Twin& twin, const data::Dataset& dataset,
                              const std::vector<data::Span>& spans) {
  const std::vector<data::Span> stretches = data::valid_stretches(dataset, spans);
  std::vector<DealtSpan> parts;
  parts.reserve(stretches.size());
  for (const data::Span& stretch : stretches) parts.push_back({stretch});
  std::vector<Retraced> all;
  for (const Drive& drive : drives_in(dataset, parts, fit_wheels(dataset, stretches))) {
    const control::Twin::Parameters& parameters = twin.ground(dataset.runs[drive.run].terrain).parameters;
    const Eigen::MatrixXd sums = running_sums(twin_motion(parameters, twin.range, drive.commands, dataset.rate_hz));
    std::vector<Index> indices;
    for (auto interval = drive.intervals.begin(); interval != drive.intervals.end();) {
      for (Index index = interval->begin; index < interval->end; ++index) indices.push_back(index);
      if (++interval == drive.intervals.end() ||
          interval->begin - indices.back() > control::frames_in(kLongestClosedGap, dataset.rate_hz)) {
        all.push_back(retraced(twin, drive, sums, indices, dataset.rate_hz));
        indices.clear();
      }
    }
  }
  return all;
}

}  // namespace terrain::learn
