#include "jerk.hpp"

#include <vector>

#include "path.hpp"

namespace terrain::eval {
namespace {

struct Sample {
  double time;
  Eigen::Vector3d value;
};
using Series = std::vector<Sample>;

/// The frames at which `values` takes a fresh value, at least 0.1 s apart. A slow sensor that is held between its
/// updates would otherwise look like a robot that moves in jumps.
std::vector<Eigen::Index> fresh_frames(const data::RowMatrix& values, const Eigen::VectorXd& time, Eigen::Index begin,
                                       Eigen::Index end) {
  constexpr double kSpacing = 0.099;    // s
  constexpr double kLongestHold = 0.5;  // s; a value that stays for longer is really constant
  std::vector<Eigen::Index> fresh;
  for (Eigen::Index frame = begin + 1; frame < end; ++frame) {
    const double waited = time[frame] - time[fresh.empty() ? begin : fresh.back()];
    const bool changed = values.row(frame) != values.row(frame - 1);
    if (waited >= kLongestHold || (changed && waited >= kSpacing)) fresh.push_back(frame);
  }
  return fresh;
}

Series differentiate(const Series& series) {
  Series slopes;
  for (std::size_t next = 1; next < series.size(); ++next) {
    const Sample& a = series[next - 1];
    const Sample& b = series[next];
    slopes.push_back({(a.time + b.time) / 2, (b.value - a.value) / (b.time - a.time)});
  }
  return slopes;
}

/// Body-frame accelerations within the located frames begin … end − 1.
Series accelerations(const data::Frames& frames, const Eigen::VectorXd& time, Eigen::Index begin, Eigen::Index end) {
  Series series;
  if (frames.acceleration.rows() > 0) {
    for (Eigen::Index frame = begin; frame < end; ++frame) {
      if (frames.acceleration.row(frame).allFinite())
        series.push_back({time[frame], frames.acceleration.row(frame).transpose()});
    }
    return series;
  }
  const bool has_poses = frames.pose.rows() > 0;
  const auto fresh = fresh_frames(has_poses ? frames.pose : frames.actual, time, begin, end);
  for (const Eigen::Index frame : fresh) {
    series.push_back({time[frame], has_poses ? Eigen::Vector3d(&frames.pose(frame, 0))
                                             : Eigen::Vector3d(frames.actual(frame, 0), 0, 0)});
  }
  series = has_poses ? differentiate(differentiate(series)) : differentiate(series);
  for (std::size_t index = 0; index < series.size(); ++index) {
    const Eigen::Index frame = fresh[index + 1];
    Eigen::Vector3d& acceleration = series[index].value;
    if (has_poses) {
      acceleration = orientation(frames, frame).transpose() * acceleration;
    } else if (frames.actual.cols() > 1) {
      acceleration.y() = frames.actual(frame, 0) * frames.actual(frame, 1);  // centripetal
    }
  }
  return series;
}

/// The accelerations of each stretch of located frames.
std::vector<Series> stretches_of(const data::Frames& frames, Eigen::Index count, double rate_hz) {
  const Eigen::VectorXd time = frame_times(frames, rate_hz);
  std::vector<Series> stretches;
  for (Eigen::Index begin = 0, end = 0; begin < count; begin = ++end) {
    while (end < count && is_located(frames, end)) ++end;
    stretches.push_back(accelerations(frames, time, begin, end));
  }
  return stretches;
}

std::optional<double> mean_change(const std::vector<Series>& stretches) {
  double change = 0;
  double seconds = 0;
  for (const Series& series : stretches) {
    for (std::size_t next = 1; next < series.size(); ++next) {
      change += (series[next].value - series[next - 1].value).lpNorm<1>();
      seconds += series[next].time - series[next - 1].time;
    }
  }
  return seconds > 0 ? std::optional(change / seconds) : std::nullopt;
}

/// Interpolated linearly, every `step` seconds.
Series evenly_spaced(const Series& series, double step) {
  Series even;
  for (std::size_t next = 1; next < series.size();) {
    const double time = series.front().time + step * static_cast<double>(even.size());
    const Sample& a = series[next - 1];
    const Sample& b = series[next];
    if (time > b.time + kTimeSlack) {
      ++next;
    } else {
      even.push_back({time, a.value + (b.value - a.value) * (time - a.time) / (b.time - a.time)});
    }
  }
  return even;
}

/// A sinc filter under a Hann window, without delay. It passes 2 Hz at over 90% and 3 Hz at under 10%. The series is
/// mirrored at its ends.
Series low_passed(const Series& even, double step) {
  constexpr double kCutoff = 2.5;  // Hz
  constexpr double kReach = 1.2;   // s to either side
  if (even.size() < 2 || 2 * kCutoff * step >= 1) return even;
  const auto reach = static_cast<std::ptrdiff_t>(kReach / step);
  const Eigen::ArrayXd lags = Eigen::ArrayXd::LinSpaced(2 * reach + 1, -reach * step, reach * step) * std::numbers::pi;
  Eigen::ArrayXd weights = (2 * kCutoff * lags).sin() / (2 * kCutoff * lags) * (1 + (lags / kReach).cos());
  weights[reach] = 2;
  weights /= weights.sum();
  Series smooth = even;
  const std::ptrdiff_t period = 2 * (std::ssize(even) - 1);
  for (std::ptrdiff_t index = 0; index < std::ssize(even); ++index) {
    smooth[index].value.setZero();
    for (std::ptrdiff_t lag = -reach; lag <= reach; ++lag) {
      const std::ptrdiff_t place = std::abs(index + lag) % period;
      smooth[index].value += weights[lag + reach] * even[std::min(place, period - place)].value;
    }
  }
  return smooth;
}

}  // namespace

std::optional<double> mean_jerk(const data::Frames& frames, Eigen::Index count, double rate_hz) {
  return mean_change(stretches_of(frames, count, rate_hz));
}

std::optional<double> smoothed_jerk(const data::Frames& frames, Eigen::Index count, double rate_hz) {
  // Short gaps are bridged, since the filter would flatten a run that falls into many small pieces.
  std::vector<Series> joined;
  for (const Series& stretch : stretches_of(frames, count, rate_hz)) {
    for (const Sample& sample : stretch) {
      const bool gap = joined.empty() || sample.time - joined.back().back().time > 2 * longest_bridged_gap(rate_hz);
      (gap ? joined.emplace_back() : joined.back()).push_back(sample);
    }
  }
  for (Series& series : joined) series = low_passed(evenly_spaced(series, 1 / rate_hz), 1 / rate_hz);
  return mean_change(joined);
}

}  // namespace terrain::eval
