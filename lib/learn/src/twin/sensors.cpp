#include "twin/sensors.hpp"

#include <Eigen/Cholesky>
#include <cstdlib>

#include "terrain/control/drive_lag.hpp"
#include "terrain/data/attributes.hpp"

namespace terrain::learn {
namespace {

using Eigen::Index;
using SumsOf = std::function<Eigen::VectorXd(const Drive&)>;

constexpr double kLatestSensor = 0.8;  // s
constexpr double kComparedSeconds =
    1;                                // of a window: a change between its halves is compared, which no gain error sways
constexpr double kNoiseSpan = 0.2;    // s: what changes back and forth within this time is noise
constexpr double kLeastNoise = 1e-3;  // of the range

/// The seconds by which one signal lags another, from −`earliest` on; none if no drive has both, or they never change.
std::optional<double> lateness(const Recorded& recorded, const SumsOf& late, const SumsOf& early, double earliest) {
  const double step = std::max(0.25, recorded.rate_hz / 120);  // frames
  const auto first = static_cast<Index>(-earliest * recorded.rate_hz / step);
  Eigen::ArrayXd errors = Eigen::ArrayXd::Zero(static_cast<Index>(kLatestSensor * recorded.rate_hz / step) - first + 1);
  for (const Drive& drive : recorded.drives) {
    const Eigen::VectorXd one = late(drive);
    const Eigen::VectorXd other = early(drive);
    if (one.size() == 0 || other.size() == 0) continue;
    // Each window keeps a margin, so that at every shift it lies within the valid frames.
    const double seconds = kLatestSensor + kComparedSeconds + earliest;
    for (const Interval& window : windows_of(drive, recorded.rate_hz, seconds, kComparedSeconds / 4, seconds)) {
      const Index begin = window.begin + control::frames_in(kLatestSensor, recorded.rate_hz);
      const Index half = std::max(1, control::frames_in(kComparedSeconds / 2, recorded.rate_hz));
      const auto change = [&](const Eigen::VectorXd& sums, double frames) {
        return mean_over(sums, {begin + half, begin + 2 * half}, frames) -
               mean_over(sums, {begin, begin + half}, frames);
      };
      const double seen = change(one, 0);
      for (Index shift = 0; shift < errors.size(); ++shift) {
        errors[shift] += std::abs(seen - change(other, step * static_cast<double>(first + shift)));
      }
    }
  }
  Index best = 0;
  if (!(errors.minCoeff(&best) < 0.95 * errors.maxCoeff() - 1e-9)) return std::nullopt;
  return step * static_cast<double>(first + best) / recorded.rate_hz;
}

/// A standard deviation from the median of the second differences, which neither steps nor jumps sway; 0 without the
/// signal.
double noise_of(const Recorded& recorded, const SumsOf& sums_of, double seconds, double range) {
  const Index span = std::max(1, control::frames_in(seconds, recorded.rate_hz));
  std::vector<double> bends;
  for (const Drive& drive : recorded.drives) {
    const Eigen::VectorXd sums = sums_of(drive);
    for (const Interval& interval : sums.size() > 0 ? drive.intervals : std::vector<Interval>()) {
      for (Index frame = interval.begin + span; frame + span < interval.end; ++frame) {
        const auto at = [&](Index index) { return sums[index + 1] - sums[index]; };
        if (!drive.commands.row(frame).isZero(0)) bends.push_back(at(frame - span) - 2 * at(frame) + at(frame + span));
      }
    }
  }
  constexpr double kDeviationPerMedian = 0.605;  // 1.483 / √6
  return bends.empty() ? 0 : std::max(kLeastNoise * range, kDeviationPerMedian * median_size(std::move(bends)));
}

/// From how often the measurement's age drops or, where that is not recorded, its value changes.
double measurement_period(const data::Dataset& dataset, const Recorded& recorded) {
  double frames = 0;
  double updates = 0;
  for (const Drive& drive : recorded.drives) {
    const data::Run& run = dataset.runs[drive.run];
    const auto age = run.ages.find("actual");
    for (const Interval& interval : drive.intervals) {
      for (Index frame = drive.origin + interval.begin + 1; frame < drive.origin + interval.end; ++frame) {
        if (run.actual.row(frame).isZero(0)) continue;
        const bool is_new = age != run.ages.end() ? age->second[frame] < age->second[frame - 1] + 0.5 / dataset.rate_hz
                                                  : run.actual.row(frame) != run.actual.row(frame - 1);
        updates += is_new ? 1 : 0;
        ++frames;
      }
    }
  }
  constexpr double kLongestPeriod = 0.5;  // s: a value that changes more rarely is a steady one without noise
  const double period = frames / updates / dataset.rate_hz;
  return period <= kLongestPeriod ? period : 1 / dataset.rate_hz;
}

double usual_latency(const data::Dataset& dataset, const Recorded& recorded) {
  std::vector<double> latencies;
  for (const Drive& drive : recorded.drives) {
    const auto& attributes = dataset.runs[drive.run].attributes;
    const auto text = attributes.find(data::kActualLatency);
    const double seconds = text != attributes.end() ? std::strtod(text->second.c_str(), nullptr) : NAN;
    if (seconds >= 0 && seconds <= 10) latencies.push_back(seconds);
  }
  return median_size(std::move(latencies));
}

}  // namespace

Eigen::VectorXd fit_wheels(const data::Dataset& dataset, const std::vector<data::Span>& stretches) {
  Eigen::MatrixXd products;
  Eigen::VectorXd targets;
  for (const data::Span& stretch : stretches) {
    const data::Run& run = dataset.runs[stretch.run];
    const auto wheels = run.features.find("wheels");
    if (!control::Vehicle{run.actual.cols()}.steers() || data::copies_motion(run.feature_settings) ||
        wheels == run.features.end() || (targets.size() > 0 && wheels->second.cols() != targets.size())) {
      return {};
    }
    if (targets.size() == 0) {
      targets.setZero(wheels->second.cols());
      products.setZero(targets.size(), targets.size());
    }
    const double largest = 10 * run.sent().col(0).segment(stretch.begin, stretch.size()).cwiseAbs().maxCoeff();
    for (Index frame = stretch.begin; frame < stretch.end; ++frame) {
      const Eigen::VectorXd values = wheels->second.row(frame).cast<double>();
      products += values.lazyProduct(values.transpose());
      targets += values * std::clamp(run.actual(frame, 0), -largest, largest);
    }
  }
  if (!(products.trace() > 0)) return {};
  products.diagonal().array() += 0.02 * products.trace() / static_cast<double>(targets.size());
  return products.llt().solve(targets);
}

control::Twin::Sensors identify_sensors(const data::Dataset& dataset, const Recorded& recorded) {
  const Index r = recorded.range.size();
  const auto travel = [](Index axis) -> SumsOf { return [=](const Drive& drive) { return drive.travel.col(axis); }; };
  const auto measured = [](Index axis) -> SumsOf {
    return [=](const Drive& drive) { return drive.measured.col(axis); };
  };
  const SumsOf gyro = &Drive::gyro;
  const SumsOf wheels = &Drive::wheels;
  const Index turning = std::min(control::kYawRate, r - 1);

  control::Twin::Sensors sensors;
  // The gyro shows the very motion. Wheels may be late themselves, so they count only without one.
  const std::optional<double> behind_wheels = lateness(recorded, travel(0), wheels, 0.3);
  sensors.pose_lateness =
      std::max(0.0, lateness(recorded, travel(turning), gyro, 0.1).value_or(behind_wheels.value_or(0)));
  sensors.wheel_lateness = std::max(0.0, sensors.pose_lateness - behind_wheels.value_or(INFINITY));
  sensors.smoothing = lateness(recorded, measured(turning), travel(turning), 0.1)
                          .value_or(lateness(recorded, measured(0), travel(0), 0.1).value_or(0));
  sensors.period = measurement_period(dataset, recorded);
  sensors.latency = usual_latency(dataset, recorded);
  sensors.noise.resize(r);
  for (Index axis = 0; axis < r; ++axis) {
    sensors.noise[axis] =
        noise_of(recorded, measured(axis), std::max(kNoiseSpan, sensors.period), recorded.range[axis]);
  }
  // These are means of two frames, which takes off some of the noise.
  sensors.gyro_noise = std::numbers::sqrt2 * noise_of(recorded, gyro, 2 / recorded.rate_hz, recorded.range[turning]);
  sensors.wheel_noise = std::numbers::sqrt2 * noise_of(recorded, wheels, kNoiseSpan, recorded.range[0]);
  return sensors;
}

}  // namespace terrain::learn
