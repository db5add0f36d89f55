#include "terrain/eval/metrics.hpp"

#include <algorithm>

#include "jerk.hpp"
#include "path.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/words.hpp"

namespace terrain::eval {
namespace {

constexpr double kWindowSeconds = 1;
constexpr double kFlipAngle = std::numbers::pi / 3;
constexpr double kStallDistance = 0.1;  // m
constexpr double kStallSeconds = 5;
constexpr double kTimeSlack = 1e-4;  // s, for times that were stored in single precision

void add_window(Inconsistency& sum, const Eigen::Vector3d& expected, const Eigen::Vector3d& actual) {
  sum.position += (expected - actual).head<2>().norm();
  sum.heading += std::abs(wrap_angle(expected.z() - actual.z()));
}

/// A run in the plane, in the frame of its first pose.
struct Course {
  Course(const data::Run& of, double rate_hz)
      : run(of), time(frame_times(of, rate_hz)), path(actual_path(of, rate_hz)) {
    const Eigen::Vector3d start = path.row(0);
    for (auto pose : path.rowwise()) {
      pose -= start.transpose();
      pose.head<2>() = Eigen::Rotation2Dd(-start.z()) * pose.head<2>().transpose();
    }
  }

  const data::Run& run;
  Eigen::VectorXd time;
  PlanarPath path;
};

/// Windows start anew after frames that are not located.
Inconsistency course_inconsistency(const Course& course, Eigen::Index count) {
  Inconsistency sum;
  for (Eigen::Index begin = 0; begin + 1 < count;) {
    Eigen::Vector3d expected = course.path.row(begin);
    Eigen::Index end = begin;
    while (end + 1 < count && is_located(course.run, end) && is_located(course.run, end + 1) &&
           course.time[end] - course.time[begin] < kWindowSeconds - kTimeSlack) {
      expected = advance(expected, course.run.expected.row(end), course.time[end + 1] - course.time[end]);
      ++end;
    }
    add_window(sum, expected, course.path.row(end));
    begin = std::max(end, begin + 1);
  }
  return sum;
}

bool has_flipped(const data::Run& run, Eigen::Index frame) {
  if (run.pose.rows() == 0) return false;
  const Eigen::RowVector3d up = orientation(run, frame).row(2);
  return std::abs(std::atan2(up.y(), up.z())) > kFlipAngle || std::abs(up.x()) > std::sin(kFlipAngle);
}

/// Whether the robot stayed in place for the 5 s up to `frame`, all of them located and from `earliest` on.
bool has_stalled(const Course& course, Eigen::Index frame, Eigen::Index earliest) {
  for (Eigen::Index before = frame; before >= earliest && is_located(course.run, before); --before) {
    if ((course.path.row(before) - course.path.row(frame)).head<2>().norm() >= kStallDistance) return false;
    if (course.time[frame] - course.time[before] >= kStallSeconds - kTimeSlack) return true;
  }
  return false;
}

/// The first failure in the first `count` frames, or kSuccess.
std::string find_outcome(const Course& course, Eigen::Index count, const TrialOptions& options) {
  // Waiting before the first command and after the last is no stall, unless there never was one.
  const auto is_idle = [&](Eigen::Index frame) {
    return !course.run.is_valid(frame) || course.run.expected.row(frame).isZero(0);
  };
  Eigen::Index first = 0;
  Eigen::Index last = count - 1;
  while (first < count && is_idle(first)) ++first;
  while (first < count && is_idle(last)) --last;
  if (first == count) first = 0;

  for (Eigen::Index frame = 0; frame < count; ++frame) {
    if (options.time_limit && course.time[frame] > *options.time_limit) return "timeout";
    if (!is_located(course.run, frame)) continue;
    if (has_flipped(course.run, frame)) return "flip";
    if (frame <= last && has_stalled(course, frame, first)) return "stall";
    if (options.track_half_width && std::abs(course.path(frame, 1)) > *options.track_half_width) return "left-track";
  }
  return kSuccess;
}

/// The run's own outcome, with the usual words for success taken as such.
std::string stated_outcome(const data::Run& run) {
  if (means_success(run.outcome)) return kSuccess;
  return trim(run.outcome).empty() ? "" : run.outcome;
}

}  // namespace

void validate(const TrialOptions& options) {
  for (const auto& [flag, value] :
       {std::pair{"--track-length", options.track_length}, std::pair{"--track-half-width", options.track_half_width},
        std::pair{"--time-limit", options.time_limit}}) {
    if (value && !(*value > 0)) throw UsageError(flag, "is not above 0", "give a positive number, or leave it out");
  }
}

Inconsistency inconsistency_between(const Eigen::Ref<const data::RowMatrix>& expected,
                                    const Eigen::Ref<const data::RowMatrix>& actual, double rate_hz) {
  const auto window = std::max<Eigen::Index>(1, std::lround(kWindowSeconds * rate_hz));
  Inconsistency sum;
  for (Eigen::Index begin = 0; begin < expected.rows(); begin += window) {
    Eigen::Vector3d expected_pose = Eigen::Vector3d::Zero();
    Eigen::Vector3d actual_pose = Eigen::Vector3d::Zero();
    for (Eigen::Index frame = begin; frame < std::min(begin + window, expected.rows()); ++frame) {
      expected_pose = advance(expected_pose, expected.row(frame), 1 / rate_hz);
      actual_pose = advance(actual_pose, actual.row(frame), 1 / rate_hz);
    }
    add_window(sum, expected_pose, actual_pose);
  }
  return sum;
}

TrialMetrics measure_trial(const data::Run& run, double rate_hz, const TrialOptions& options) {
  validate(options);
  Eigen::Index located = 0;
  for (Eigen::Index frame = 0; frame < run.size(); ++frame) located += is_located(run, frame) ? 1 : 0;
  if (located < 2)
    throw Error(data::describe(run), "has fewer than two valid frames", "leave it out, or ingest it again");

  const Course course(run, rate_hz);
  TrialMetrics metrics;
  metrics.frames = run.size();
  metrics.traversal_time = course.time[run.size() - 1];
  bool finished = !options.track_length;
  for (Eigen::Index frame = 1; frame < run.size() && !finished; ++frame) {
    const double beyond = course.path(frame, 0) - options.track_length.value_or(0);
    if (beyond < -1e-9) continue;
    finished = true;
    metrics.frames = frame + 1;
    const double pace =
        (course.time[frame] - course.time[frame - 1]) / (course.path(frame, 0) - course.path(frame - 1, 0));
    metrics.traversal_time = course.time[frame] - beyond * pace;
  }

  metrics.outcome = stated_outcome(run);
  if (metrics.outcome.empty()) {
    metrics.outcome = find_outcome(course, metrics.frames, options);
    if (metrics.succeeded() && !finished) metrics.outcome = "unfinished";
  }
  metrics.inconsistency = course_inconsistency(course, metrics.frames);
  metrics.jerkiness = mean_jerk(run, metrics.frames, rate_hz);
  return metrics;
}

}  // namespace terrain::eval
