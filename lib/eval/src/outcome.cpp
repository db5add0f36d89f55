#include <algorithm>

#include "course.hpp"
#include "path.hpp"

namespace terrain::eval {
namespace {

bool has_flipped(const data::Run& run, Eigen::Index frame) {
  return run.pose.rows() > 0 && is_flipped(orientation(run, frame));
}

bool told_to_move(const Course& course, std::size_t index) {
  return course.told_to_drive(index) || course.told_to_turn(index);
}

/// Looks back from `last` for as long as the robot was in the same place, and asks `is_stuck` about each moment: with
/// the seconds since for which it was told to move, the metres that it was told to drive, and those that it made.
bool was_stuck(const Course& course, std::size_t last, const auto& is_stuck) {
  double seconds = 0;
  double asked = 0;
  for (std::size_t index = last; index-- > 0;) {
    const double made = (course.place(index) - course.place(last)).norm();
    if (made >= kStallDistance) return false;
    if (!told_to_move(course, index) || !course.continues(index)) continue;
    const double turned = std::abs(course.poses[index].z() - course.poses[last].z());
    if (!course.told_to_drive(index) && turned >= kStallTurn) return false;
    const double step = course.times[index + 1] - course.times[index];
    seconds += step;
    asked += step * std::abs(course.expected(index)[0]);
    if (is_stuck(seconds, asked, made)) return true;
  }
  return false;
}

bool has_stalled(const Course& course, std::size_t index) {
  return told_to_move(course, index - 1) &&
         was_stuck(course, index, [](double seconds, double, double) { return seconds >= kStallSeconds - kTimeSlack; });
}

/// Whether it never got going again, after a second at a stall's pace: somebody stopped it before the 5 s were up.
bool ends_stuck(const Course& course) {
  constexpr double kLeastAsked = 0.25;  // m
  return was_stuck(course, course.size() - 1, [](double seconds, double asked, double made) {
    return seconds >= 1 && asked >= kLeastAsked && made < seconds * kStallDistance / kStallSeconds;
  });
}

bool never_left(const Course& course, std::size_t count) {
  for (std::size_t index = 0; index < count; ++index) {
    if (told_to_move(course, index) || course.from_start(index).norm() >= kStallDistance) return false;
  }
  return course.times[count - 1] - course.times[0] >= kStallSeconds - kTimeSlack;
}

/// Whether the run ends in invalid frames that begin in mid-drive, as after an emergency stop, and do not show that
/// all was well: that the robot drove on to the end, or was told to stop.
bool is_cut_short(const Course& course) {
  constexpr double kLongestTail = 2;  // s
  const std::size_t last = course.size() - 1;
  if (course.duration - course.times[last] <= kLongestTail || !course.told_to_drive(last)) return false;
  const data::Run& run = course.run;
  const auto second = std::lround((run.size() - 1) / course.duration);
  Eigen::Index stop = course.frames[last];
  while (stop + 1 < run.size() && is_driving(run.expected.row(stop + 1))) ++stop;
  if (!run.expected.row(std::min(stop + 1, run.size() - 1)).allFinite()) return true;
  if (stop - course.frames[last] <= second) return false;
  const double speed = run.pose.rows() > 0 ? (run.pose.row(stop) - run.pose.row(stop - second)).head<2>().norm()
                                           : std::abs(run.actual(stop, 0));
  return !(speed >= kStallDistance / kStallSeconds);
}

}  // namespace

std::string find_outcome(const Course& course, std::size_t count, const TrialOptions& options, bool open_ended) {
  const double limit = options.time_limit.value_or(HUGE_VAL);
  for (std::size_t index = 0; index < count; ++index) {
    if (course.times[index] > limit) return "timeout";
    if (has_flipped(course.run, course.frames[index])) return "flip";
    if (index > 0 && has_stalled(course, index)) return "stall";
    const double aside = course.route ? course.cross_track[index] : std::abs(course.from_start(index).y());
    if (aside > options.track_half_width.value_or(HUGE_VAL)) return "left-track";
  }
  if (never_left(course, count)) return "stall";
  if (!open_ended) return kSuccess;
  if (course.duration > limit) return "timeout";
  if (ends_stuck(course)) return "stall";
  return is_cut_short(course) ? "cut-short" : kSuccess;
}

}  // namespace terrain::eval
