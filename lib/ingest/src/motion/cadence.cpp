#include <fmt/core.h>

#include <numeric>

#include "motion/inquiry.hpp"
#include "terrain/features/geometry.hpp"

namespace terrain::ingest {
namespace {

using features::to_seconds;

constexpr std::size_t kMostPosesJudged = 100'000;
/// A difference spans at most this long (s), since it makes the speed half as much late.
constexpr double kLongestSpan = 0.5;

/// From one pose to the next.
struct Step {
  double seconds;
  double distance;
};

std::vector<Step> steps_of(Inquiry& inquiry) {
  std::vector<Step> steps;
  std::optional<Pose> last;
  Nanoseconds last_time = 0;
  for (const Sample& sample : inquiry.actual.series.samples) {
    Pose pose = MotionRow(inquiry.actual.series.read(sample)).pose;
    if (inquiry.settled.actual.orientation == Orientation::kCourse) pose.orientation = Pose().orientation;
    if (!features::is_possible(pose)) continue;
    if (last) steps.push_back({to_seconds(sample.time - last_time), pose == last ? 0 : pose_distance(*last, pose)});
    last = pose;
    last_time = sample.time;
  }
  return steps;
}

/// The true period, if some poses follow the last at once and yet have moved a whole step. Otherwise 0.
double period_of_bursts(const std::vector<Step>& steps, double max_gap) {
  Step total{0, 0};
  double count = 0;
  for (const Step& step : steps) {
    if (step.seconds > max_gap) continue;
    total = {total.seconds + step.seconds, total.distance + step.distance};
    ++count;
  }
  if (count < 20) return 0;
  const double period = total.seconds / count;
  double hasty = 0;
  for (const Step& step : steps)
    hasty += step.seconds < period / 4 && step.distance > total.distance / count / 2 ? 1 : 0;
  // Each burst follows a wait.
  const auto is_long = [&](const Step& step) { return step.seconds > 1.5 * period && step.seconds <= max_gap; };
  const bool makes_up = static_cast<double>(std::ranges::count_if(steps, is_long)) > hasty / 50;
  return hasty > std::max(5.0, 0.01 * count) && makes_up ? period : 0;
}

/// How many freezes ended in a leap, if those are not fewer than the ones that were true sudden stops.
std::size_t count_losses(const std::vector<Step>& steps, double repeat_timeout) {
  std::size_t leaps = 0;
  std::size_t stops = 0;
  double frozen_for = 0;
  double speed_before = 0;
  for (std::size_t index = 0; index + 1 < steps.size(); ++index) {
    const Step& step = steps[index];
    if (step.distance == 0) {
      frozen_for += step.seconds;
      continue;
    }
    if (frozen_for > repeat_timeout) {
      const auto next = std::find_if(steps.begin() + static_cast<std::ptrdiff_t>(index) + 1, steps.end() - 1,
                                     [](const Step& later) { return later.distance > 0; });
      const bool leap =
          step.distance > 0.01 && step.distance > 3 * next->distance && step.distance > 0.3 * step.seconds;
      leaps += leap ? 1 : 0;
      stops += !leap && speed_before > 0.1 && frozen_for > 0.1 ? 1 : 0;
    }
    speed_before = step.distance / (step.seconds + frozen_for);
    frozen_for = 0;
  }
  return leaps >= stops ? leaps : 0;
}

struct TimedPosition {
  double time;
  Eigen::Vector3d position;
};

/// How much (m/s, root mean square) the velocity over `updates` poses changes from one pose to the next. The largest
/// hundredth of the changes is left out, as jumps.
double roughness(const std::vector<TimedPosition>& track, std::size_t updates) {
  std::vector<double> squares;
  const auto velocity = [&](std::size_t end) -> Eigen::Vector3d {
    return (track[end].position - track[end - updates].position) / (track[end].time - track[end - updates].time);
  };
  for (std::size_t end = updates + 1; end < track.size(); ++end) {
    squares.push_back((velocity(end) - velocity(end - 1)).head<2>().squaredNorm());
  }
  const double most = quantile(squares, 0.99);
  const auto add = [most](double sum, double square) { return sum + std::min(square, most); };
  return std::sqrt(std::accumulate(squares.begin(), squares.end(), 0.0, add) / static_cast<double>(squares.size()));
}

/// Differentiates over more updates where that takes out what the robot cannot have done.
void settle_updates(Inquiry& inquiry) {
  std::vector<TimedPosition> track;
  const Nanoseconds start = inquiry.actual.series.samples.front().time;
  inquiry.track([&](const MotionSample& sample) {
    if (!sample.path_pose || track.size() == kMostPosesJudged) return;
    const double time = to_seconds(sample.time - start);
    if (track.empty() || time > track.back().time) track.push_back({time, features::position_of(*sample.path_pose)});
  });
  int& updates = inquiry.settled.actual.velocity.updates;
  if (std::ssize(track) < updates + 50) return;
  const double period = (track.back().time - track.front().time) / static_cast<double>(track.size() - 1);
  const auto most =
      static_cast<int>(std::min({kLongestSpan / period + 0.1, 200.0, static_cast<double>(track.size()) / 4}));
  const double usual = roughness(track, updates);
  Findings& findings = inquiry.sources.findings;
  double reached = usual;
  if (usual > 0.02 && !inquiry.settled.actual.updates_given) {
    // Over n updates, noise falls as 1 / n. The teeth of a saw vanish all at once, where n is their length.
    const int fewest = updates;
    std::optional<std::pair<int, double>> calm;
    double previous = usual;
    for (int count = fewest + 1; count <= most; ++count) {
      const double rough = roughness(track, count);
      if (rough * count < 0.35 * usual * fewest && rough < 0.5 * previous) {
        updates = count;
        findings.notes.push_back(fmt::format("actual: its poses run ahead and snap back at every {} updates", count));
        return;
      }
      if (usual > 0.12 && rough < usual / 2 && (!calm || calm->second > 0.05)) calm = {count, rough};
      previous = rough;
    }
    if (calm) {
      std::tie(updates, reached) = *calm;
      findings.notes.push_back(
          fmt::format("actual: over {} updates its speed would jitter by {:.2f} m/s", fewest, usual));
    }
  }
  if (reached > 0.5 && inquiry.settled.actual.origin) {
    findings.warnings.push_back(fmt::format(
        "the speed from the fixes of {} jitters by {:.1f} m/s; use RTK, or name the receiver's velocity with --actual",
        inquiry.topic, reached));
  }
}

}  // namespace

void settle_cadence(Inquiry& inquiry) {
  ActualConfig& actual = inquiry.settled.actual;
  if (inquiry.survey.poses_repeat && actual.velocity.repeat_timeout == 0) {
    actual.velocity.repeat_timeout = repeat_timeout(actual.velocity);
  }
  if (actual.from != VelocitySource::kPose) return;
  const std::vector<Step> steps = steps_of(inquiry);
  std::vector<std::string>& notes = inquiry.sources.findings.notes;
  if (actual.period == 0 && !inquiry.survey.poses_repeat &&
      inquiry.actual.source.clock.value_or(inquiry.settled.clock) != ClockChoice::kStamp) {
    actual.period = period_of_bursts(steps, actual.velocity.max_gap);
    if (actual.period > 0) {
      notes.push_back(fmt::format("actual: its poses are stamped in bursts, so they are timed evenly, at {:.1f} Hz",
                                  1 / actual.period));
    }
  }
  if (actual.frozen_pose == FrozenPose::kAuto) {
    const std::size_t losses = count_losses(steps, actual.velocity.repeat_timeout);
    if (losses > 0) {
      actual.frozen_pose = FrozenPose::kLost;
      notes.push_back(fmt::format(
          "actual: its pose freezes and then catches up (freezes: {}), so a frozen pose counts as lost", losses));
    }
  }
  settle_updates(inquiry);
}

}  // namespace terrain::ingest
