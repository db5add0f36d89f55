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

}  // namespace

std::optional<double> mean_jerk(const data::Frames& frames, Eigen::Index count, double rate_hz) {
  const Eigen::VectorXd time = frame_times(frames, rate_hz);
  double change = 0;
  double seconds = 0;
  for (Eigen::Index begin = 0, end = 0; begin < count; begin = ++end) {
    while (end < count && is_located(frames, end)) ++end;
    const Series series = accelerations(frames, time, begin, end);
    for (std::size_t next = 1; next < series.size(); ++next) {
      change += (series[next].value - series[next - 1].value).lpNorm<1>();
      seconds += series[next].time - series[next - 1].time;
    }
  }
  return seconds > 0 ? std::optional(change / seconds) : std::nullopt;
}

}  // namespace terrain::eval
