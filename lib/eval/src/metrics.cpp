#include "terrain/eval/metrics.hpp"

#include <algorithm>

#include "course.hpp"
#include "jerk.hpp"
#include "path.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/words.hpp"

namespace terrain::eval {
namespace {

constexpr double kWindowSeconds = 1;

void add_window(Inconsistency& sum, const Eigen::Vector3d& expected, const Eigen::Vector3d& actual) {
  sum.position += (expected - actual).head<2>().norm();
  sum.heading += std::abs(wrapped(expected.z() - actual.z()));
}

/// Windows bridge short gaps with the last expected behavior, and start anew after long ones. The sums are then scaled
/// to all of `seconds`, so that losing frames gains nothing.
void score_inconsistency(const Course& course, std::size_t count, double seconds, TrialMetrics& metrics) {
  double scored = 0;
  for (std::size_t begin = 0; begin + 1 < count;) {
    Eigen::Vector3d expected = course.poses[begin];
    std::size_t end = begin;
    while (end + 1 < count && course.continues(end) &&
           course.times[end] - course.times[begin] < kWindowSeconds - kTimeSlack) {
      expected = advance(expected, course.expected(end), course.times[end + 1] - course.times[end]);
      ++end;
    }
    add_window(metrics.inconsistency, expected, course.poses[end]);
    scored += course.times[end] - course.times[begin];
    begin = std::max(end, begin + 1);
  }
  if (scored == 0)
    throw Error(data::describe(course.run), "has no two valid frames close together",
                "leave it out, or ingest it again");
  if (scored > seconds - kTimeSlack) return;
  metrics.coverage = scored / seconds;
  metrics.inconsistency.position /= metrics.coverage;
  metrics.inconsistency.heading /= metrics.coverage;
}

/// Standing on the route does not lower the mean.
void score_cross_track(const Course& course, std::size_t count, TrialMetrics& metrics) {
  if (!course.route) return;
  double sum = 0;
  int moving = 0;
  for (std::size_t index = 0; index < count; ++index) {
    if (!course.told_to_drive(index) && !course.told_to_turn(index)) continue;
    sum += course.cross_track[index];
    ++moving;
  }
  metrics.cross_track = moving > 0 ? sum / moving : course.cross_track.front();
  metrics.cross_track_max = *std::max_element(course.cross_track.begin(), course.cross_track.begin() + count);
}

/// Where a course crosses its finish line, if it does.
struct Finish {
  std::size_t count = 0;  ///< of indices up to the first past the line; 0 if there is none
  double time = 0;
  double covered = 0;  ///< m
  double length = 0;   ///< m, of the track
};

Finish crossing(const Course& course, const std::vector<double>& progress, double line) {
  for (std::size_t index = 1; index < progress.size(); ++index) {
    if (progress[index] < line - 1e-9) continue;
    const double share = (progress[index] - line) / (progress[index] - progress[index - 1]);
    return {index + 1, std::lerp(course.times[index], course.times[index - 1], share > 0 ? share : 0)};
  }
  return {};
}

/// A robot stops near its goal, not on it. It has then arrived where it gets furthest or, if it only creeps or jitters
/// there, a hand's breadth before.
Finish arrival(const Course& course, const std::vector<double>& progress, double furthest) {
  const Finish near = crossing(course, progress, furthest - kHand);
  const Finish there = crossing(course, progress, furthest);
  return there.time - near.time <= 0.5 ? there : near;
}

Finish find_finish(const Course& course, const TrialOptions& options) {
  const double length = options.track_length.value_or(course.route ? course.route->length() : 0);
  const std::vector<double> progress = track_progress(course, length, options.track_half_width.has_value());
  const double covered = std::min(std::ranges::max(progress), length);
  const bool at_goal = course.route && course.route->length() - course.along.front() <= length + kAtGoal &&
                       covered >= length - std::min(kAtGoal, length / 10);
  Finish finish = at_goal ? arrival(course, progress, covered) : crossing(course, progress, length);
  finish.covered = covered;
  finish.length = length;
  return finish;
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
  if (options.align_start && !options.route) throw UsageError("--align-start", "has no route to move", "give --route");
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
  const Course course(run, rate_hz, options);
  const bool has_line = options.track_length || (options.route && options.finish_at_goal);
  const Finish finish = has_line ? find_finish(course, options) : Finish();
  const bool finished = finish.count > 0;
  const std::size_t count = finished ? finish.count : course.size();

  TrialMetrics metrics;
  metrics.frames = finished ? course.frames[count - 1] + 1 : run.size();
  metrics.traversal_time = finished ? finish.time : course.duration;
  if (has_line) metrics.distance = finish.covered;
  metrics.outcome = stated_outcome(run);
  constexpr double kNearlyWhole = 0.9;  // odometry may well be that far out
  metrics.partial = metrics.succeeded() && finish.covered < kNearlyWhole * finish.length;
  if (metrics.outcome.empty()) {
    metrics.outcome = find_outcome(course, count, options, !finished);
    if (metrics.succeeded() && has_line && !finished) metrics.outcome = "unfinished";
  }
  score_inconsistency(course, count, finished ? course.times[count - 1] : course.duration, metrics);
  score_cross_track(course, count, metrics);
  metrics.jerkiness = mean_jerk(run, metrics.frames, rate_hz);
  metrics.smoothed_jerkiness = smoothed_jerk(run, metrics.frames, rate_hz);
  return metrics;
}

}  // namespace terrain::eval
