#include "twin/recorded.hpp"

#include <map>

#include "terrain/base/words.hpp"
#include "terrain/control/drive_lag.hpp"
#include "terrain/control/kinematics.hpp"
#include "terrain/learn/ride_along.hpp"

namespace terrain::learn {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;

constexpr int kTwinFolds = 8;
constexpr double kStandingCommand = 0.3;  // s for which a command outlasts a gap
constexpr double kWarmUpSeconds = 10;     // of commands before a stretch, for the slow lag
constexpr double kMostFitFrames = 40000;
constexpr double kPartSeconds = 20;

/// Of each terrain that has more than its share of kMostFitFrames, evenly spread parts.
std::vector<DealtSpan> thinned_parts(const data::Dataset& dataset, const std::vector<DealtSpan>& dealt) {
  std::map<std::string, double> frames;
  for (const auto& [span, fold] : dealt) frames[dataset.runs[span.run].terrain] += static_cast<double>(span.size());
  const double allowed = kMostFitFrames / static_cast<double>(frames.size());
  const Index length = std::max(1, control::frames_in(kPartSeconds, dataset.rate_hz));
  std::map<std::string, double> credit;
  std::vector<DealtSpan> parts;
  for (const auto& [span, fold] : dealt) {
    const std::string& terrain = dataset.runs[span.run].terrain;
    for (Index begin = span.begin; begin < span.end; begin += length) {
      const Index end = std::min(span.end, begin + length);
      const bool taken = credit[terrain] >= 0;
      credit[terrain] += static_cast<double>(end - begin) * (allowed / frames[terrain] - (taken ? 1 : 0));
      if (!taken) continue;
      if (begin > span.begin && !parts.empty() && parts.back().span.run == span.run && parts.back().span.end == begin) {
        parts.back().span.end = end;
      } else {
        parts.push_back({{span.run, begin, end}, fold});
      }
    }
  }
  return parts;
}

/// Running sums of a row that each frame of the drive's intervals gives. Elsewhere they stand still.
MatrixXd sums_within(const Drive& drive, Index width, const auto& row_at) {
  MatrixXd values = MatrixXd::Zero(drive.commands.rows(), width);
  for (const Interval& interval : drive.intervals) {
    for (Index index = interval.begin; index < interval.end; ++index) {
      values.row(index) = row_at(drive.origin + index, drive.origin + std::min(index + 1, interval.end - 1));
    }
  }
  return running_sums(values);
}

/// The motion from one frame's pose to the next one's, in the body's axes.
Eigen::RowVector3d motion_between(const data::Run& run, Index frame, Index next, double rate_hz) {
  if (next == frame && frame > 0 && run.is_valid(frame - 1)) --frame;
  const Eigen::Vector3d from = control::planar_pose(run.pose.row(frame));
  const Eigen::Vector3d step = control::planar_pose(run.pose.row(next)) - from;
  const double turn = control::wrapped(step.z());
  const Eigen::Vector2d along = control::rotated(step.head<2>(), -from.z() - turn / 2);
  return rate_hz * Eigen::RowVector3d(along.x(), turn, along.y());
}

/// Sums over the windows of a run's drives, by which two signals compare.
struct Likeness {
  Likeness(std::span<const Drive> drives, double rate_hz, const auto& first, const auto& second) {
    for (const Drive& drive : drives) {
      for (const Interval& window : windows_of(drive, rate_hz, kHorizonSeconds, 1, 0)) {
        const double one = mean_over(first(drive), window);
        const double other = mean_over(second(drive), window);
        apart += std::abs(one - other);
        opposed += std::abs(one + other);
        size += std::abs(one) + std::abs(other);
        along += other < 0 ? -one : one;
        second_size += std::abs(other);
        ++windows;
      }
    }
  }

  double apart = 0;
  double opposed = 0;
  double size = 0;
  double along = 0;  ///< the first in the direction of the second, in which its noise cancels
  double second_size = 0;
  double windows = 0;
};

void add_signals(const data::Run& run, double rate_hz, const Eigen::VectorXd& wheel_weights, std::span<Drive> drives) {
  const Index r = run.actual.cols();
  const bool steers = control::Vehicle{r}.steers();
  const Eigen::VectorXd gyro = gyro_of(run).unaryExpr([](double rate) { return std::isfinite(rate) ? rate : 0; });
  const auto wheels = run.features.find("wheels");
  using Value = Eigen::Matrix<double, 1, 1>;
  for (Drive& drive : drives) {
    drive.measured = sums_within(drive, r, [&](Index frame, Index) { return run.actual.row(frame); });
    if (steers && run.pose.rows() > 0) {
      drive.travel =
          sums_within(drive, 3, [&](Index frame, Index next) { return motion_between(run, frame, next, rate_hz); });
    }
    if (steers && gyro.size() > 0) {
      drive.gyro =
          sums_within(drive, 1, [&](Index frame, Index next) { return Value((gyro[frame] + gyro[next]) / 2); });
    }
    if (wheels != run.features.end() && wheels->second.cols() == wheel_weights.size()) {
      drive.wheels = sums_within(drive, 1, [&](Index frame, Index next) {
        return Value((wheels->second.row(frame) + wheels->second.row(next)).cast<double>().dot(wheel_weights) / 2);
      });
    }
  }
  const auto measured_on = [](Index axis) { return [axis](const Drive& drive) { return drive.measured.col(axis); }; };
  const auto travel_on = [](Index axis) { return [axis](const Drive& drive) { return drive.travel.col(axis); }; };
  // Poses that do not tell of the same motion as `actual` may be a filler, or in other axes.
  const auto has_travel = [](const Drive& drive) { return drive.travel.size() > 0 && drive.travel.allFinite(); };
  const auto agrees_on = [&](Index axis) {
    constexpr double kUnnoticed = 0.01;  // m/s or rad/s
    const Likeness poses(drives, rate_hz, travel_on(axis), measured_on(axis));
    return std::abs(poses.along - poses.second_size) <= 0.2 * poses.second_size + kUnnoticed * poses.windows;
  };
  const bool by_poses = std::ranges::all_of(drives, has_travel) && agrees_on(0) && agrees_on(1);
  double gyro_sign = 0;  // for one that is dead or in other units, or where there is too little turning to tell
  if (drives[0].gyro.size() > 0) {
    const auto gyro_sums = [](const Drive& drive) -> const Eigen::VectorXd& { return drive.gyro; };
    const Likeness turning(drives, rate_hz, gyro_sums, measured_on(1));
    gyro_sign = turning.apart < turning.size / 3 ? 1 : turning.opposed < turning.size / 3 ? -1 : 0;
  }
  for (Drive& drive : drives) {
    drive.gyro = gyro_sign == 0 ? Eigen::VectorXd() : gyro_sign * drive.gyro;
    if (by_poses) continue;
    drive.travel.setZero(drive.measured.rows(), control::twin_outputs(r));
    drive.travel.leftCols(r) = drive.measured;
  }
}

/// Whether the robot already did at the start of a span what it then went on to do.
bool starts_in_motion(const data::Run& run, const data::Span& span, double rate_hz) {
  const auto size_over = [&](double seconds) {
    const Index frames = std::min<Index>(span.size(), control::frames_in(seconds, rate_hz) + 1);
    return run.actual.middleRows(span.begin, frames).colwise().mean().norm();
  };
  return size_over(0.1) > 0.4 * size_over(kHorizonSeconds);
}

/// The drives of one run's parts.
std::vector<Drive> drives_of(const data::Run& run, std::span<const DealtSpan> parts, double rate_hz) {
  std::vector<bool> known;
  const MatrixXd commands = filled_commands(run, rate_hz, known);
  const Index lead_in = control::frames_in(1, rate_hz) + 1;
  std::vector<Drive> drives;
  Index end = 0;  // of the last drive
  for (const auto& [span, fold] : parts) {
    Index begin = span.begin;
    const Index earliest = std::max<Index>(0, span.begin - control::frames_in(kWarmUpSeconds, rate_hz));
    while (begin > std::max(earliest, end) && known[begin - 1]) --begin;
    if (drives.empty() || begin > end) {
      const bool moving =
          span.begin - begin > lead_in ? begin > 0 && known[begin - 1] : starts_in_motion(run, span, rate_hz);
      Drive& drive = drives.emplace_back();
      drive.run = span.run;
      drive.origin = begin - lead_in;
      drive.commands = (moving ? 1 : 0) * commands.row(begin).replicate(lead_in, 1);
    }
    Drive& drive = drives.back();
    end = span.end;
    drive.commands.conservativeResize(end - drive.origin, Eigen::NoChange);
    drive.commands.bottomRows(end - begin) = commands.middleRows(begin, end - begin);
    drive.intervals.push_back({span.begin - drive.origin, end - drive.origin, fold});
  }
  return drives;
}

}  // namespace

std::vector<Drive> drives_in(const data::Dataset& dataset, const std::vector<DealtSpan>& parts,
                             const Eigen::VectorXd& wheel_weights) {
  std::vector<Drive> all;
  for (auto first = parts.begin(); first != parts.end();) {
    const data::Run& run = dataset.runs[first->span.run];
    const auto goes_on = [](const DealtSpan& part, const DealtSpan& next) {
      return next.span.run == part.span.run && next.span.begin >= part.span.end;
    };
    auto last = first + 1;
    while (last != parts.end() && goes_on(last[-1], *last)) ++last;
    std::vector<Drive> drives = drives_of(run, {first, last}, dataset.rate_hz);
    add_signals(run, dataset.rate_hz, wheel_weights, drives);
    std::ranges::move(drives, back_inserter(all));
    first = last;
  }
  return all;
}

Recorded gather_drives(const data::Dataset& dataset, const std::vector<data::Span>& stretches,
                       const Eigen::VectorXd& wheel_weights) {
  Recorded recorded;
  recorded.rate_hz = dataset.rate_hz;
  recorded.range.setZero(dataset.runs[stretches.front().run].expected.cols());
  for (const data::Span& span : stretches) {
    const data::Run& run = dataset.runs[span.run];
    add_if_new(recorded.terrains, run.terrain);
    recorded.range = recorded.range.cwiseMax(
        run.sent().middleRows(span.begin, span.size()).cwiseAbs().colwise().maxCoeff().transpose());
  }
  recorded.range = (recorded.range.array() > 1e-3).select(recorded.range, 1);

  const std::vector<DealtSpan> parts = thinned_parts(dataset, deal(dataset, stretches, kTwinFolds));
  recorded.drives = drives_in(dataset, parts, wheel_weights);
  for (Drive& drive : recorded.drives) {
    const auto terrain = std::ranges::find(recorded.terrains, dataset.runs[drive.run].terrain);
    drive.ground = static_cast<int>(terrain - recorded.terrains.begin());
  }
  for (const DealtSpan& part : parts) recorded.folds = std::max(recorded.folds, part.fold + 1);
  return recorded;
}

MatrixXd filled_commands(const data::Run& run, double rate_hz, std::vector<bool>& known) {
  MatrixXd commands = run.sent();
  known.assign(run.size(), true);
  Eigen::ArrayXd largest = Eigen::ArrayXd::Zero(commands.cols());
  for (Index frame = 0; frame < run.size(); ++frame) {
    if (run.is_valid(frame)) largest = largest.max(commands.row(frame).transpose().array().abs());
  }
  double unknown_for = INFINITY;
  for (Index frame = 0; frame < run.size(); ++frame) {
    // An invalid frame may hold a real command, NaN or any filler.
    const bool is_real = (commands.row(frame).transpose().array().abs() <= 2 * largest).all();
    unknown_for = is_real ? 0 : unknown_for + 1 / rate_hz;
    known[frame] = unknown_for <= kStandingCommand;
    if (!known[frame]) {
      commands.row(frame).setZero();
    } else if (unknown_for > 0) {
      commands.row(frame) = commands.row(frame - 1);
    }
  }
  return commands;
}

MatrixXd running_sums(const Eigen::Ref<const MatrixXd>& values) {
  MatrixXd sums = MatrixXd::Zero(values.rows() + 1, values.cols());
  for (Index row = 0; row < values.rows(); ++row) sums.row(row + 1) = sums.row(row) + values.row(row);
  return sums;
}

std::vector<Interval> windows_of(const Drive& drive, double rate_hz, double seconds, double stride, double least) {
  const Index length = std::max(1, control::frames_in(seconds, rate_hz));
  std::vector<Interval> windows;
  for (const Interval& interval : drive.intervals) {
    const Index frames = interval.end - interval.begin;
    if (frames < length && frames >= control::frames_in(least, rate_hz)) windows.push_back(interval);
    for (Index begin = interval.begin; begin + length <= interval.end;
         begin += std::max(1, control::frames_in(stride, rate_hz))) {
      windows.push_back({begin, begin + length, interval.fold});
    }
  }
  return windows;
}

MatrixXd twin_motion(const control::Twin::Parameters& parameters, const Eigen::VectorXd& range,
                     const MatrixXd& commands, double rate_hz) {
  control::TwinMotion twin(parameters, range, rate_hz);
  MatrixXd motion(commands.rows(), parameters.rows());
  Eigen::VectorXd command = commands.row(0);
  twin.settle(command);
  for (Index frame = 0; frame < commands.rows(); ++frame) motion.row(frame) = twin.step(command = commands.row(frame));
  return motion;
}

double median_size(std::vector<double> values) {
  if (values.empty()) return 0;
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle, {}, [](double value) { return std::abs(value); });
  return std::abs(*middle);
}

}  // namespace terrain::learn
