#include "findings/other_source.hpp"

#include <fmt/core.h>

#include "terrain/base/text.hpp"

// Poor ground makes a robot slow and late, but does not set it moving, nor keep it from answering at all.

namespace terrain::ingest {
namespace {

using Eigen::ArrayXd;
using Eigen::Index;

constexpr std::array kLeastClear{0.1, 0.2, 0.1};     // m/s or rad/s
constexpr double kClearShare = 0.25;                 // of the run's large commands, times the gain
constexpr double kSpareGain = 1.25;                  // on better ground than the run's usual one
constexpr std::array kLeastAnswer{0.25, 0.1, 0.25};  // of the usual motion; a skid-steered turn may be slow to start
constexpr std::array kSlideShare{1.0, 0.0, 0.3};
constexpr double kCoastSeconds = 3;  // the time constant of sliding on, as on ice
constexpr double kMeanSeconds = 0.5;
constexpr double kLeastSeconds = 1.5;  // of a stretch

/// Of one behavior, as the mean over kMeanSeconds around each frame; NaN where one of those is invalid.
ArrayXd smoothed_motion(std::span<const Observation> frames, int axis, Index half) {
  ArrayXd values(frames.size());
  for (Index frame = 0; frame < values.size(); ++frame)
    values[frame] = frames[frame].valid ? frames[frame].actual[axis] : kMissing;
  ArrayXd means = ArrayXd::Constant(values.size(), kMissing);
  for (Index frame = half; frame + half < values.size(); ++frame)
    means[frame] = values.segment(frame - half, 2 * half + 1).mean();
  return means;
}

/// The least and the greatest command that may be acting in each frame; NaN where one of them is unknown.
std::array<ArrayXd, 2> acting_commands(std::span<const Observation> frames, int axis, Index before, Index after) {
  ArrayXd sent(frames.size());
  for (Index frame = 0; frame < sent.size(); ++frame) sent[frame] = frames[frame].sent[axis];
  std::array<ArrayXd, 2> range;
  range.fill(ArrayXd::Constant(sent.size(), kMissing));
  for (Index frame = before; frame + after < sent.size(); ++frame) {
    const auto window = sent.segment(frame - before, before + after + 1);
    if (window.allFinite())
      std::tie(range[0][frame], range[1][frame]) = std::pair(window.minCoeff(), window.maxCoeff());
  }
  return range;
}

/// Whether each frame's motion in one behavior is unexplained.
std::vector<bool> unexplained(std::span<const Observation> frames, double rate_hz, int axis, const Response& response) {
  const Index half = std::max(1L, std::lround(kMeanSeconds / 2 * rate_hz));
  const ArrayXd motion = smoothed_motion(frames, axis, half);
  const Index lateness = std::lround((std::max(0.0, response.delay) + 0.3) * rate_hz);
  const auto [least, most] = acting_commands(frames, axis, lateness + half, half);
  const ArrayXd other = smoothed_motion(frames, axis == 0 ? 2 : 0, half).abs();  // the speed beside this behavior

  std::vector<double> sizes{0};
  std::vector<double> gains;
  for (Index frame = 0; frame < motion.size(); ++frame) {
    const double command = (least[frame] + most[frame]) / 2;
    if (!(std::abs(command) > kLeastClear[axis]) || std::isnan(motion[frame])) continue;
    sizes.push_back(std::abs(command));
    if (most[frame] - least[frame] < std::abs(command)) gains.push_back(motion[frame] / command);
  }
  // The other source may act half of the time, so the gain is taken from the better part.
  const double gain = gains.empty() ? response.gain : std::clamp(quantile(gains, 0.6), 0.1, 1.5);
  const double clear = std::max(kLeastClear[axis], kClearShare * gain * quantile(sizes, 0.9));
  const double most_gain = std::max(1.1, kSpareGain * gain);
  const double keep = std::exp(-1 / (kCoastSeconds * rate_hz));

  std::vector<bool> found(frames.size());
  for (const double sign : {1, -1}) {
    double reach = INFINITY;  // the most motion that way that the commands so far account for
    for (Index frame = half; frame < motion.size(); ++frame) {
      const double moved = sign * motion[frame];
      const double strongest = sign > 0 ? most[frame] : -least[frame];
      const double weakest = sign > 0 ? least[frame] : -most[frame];
      if (std::isnan(moved + strongest)) {
        reach = INFINITY;
        continue;
      }
      reach = std::max({0.0, most_gain * strongest, std::min(keep * reach, moved)});
      // A body that turns while it slides trades the one speed for the other.
      const double slide = std::isnan(other[frame]) ? 0 : kSlideShare[axis] * other[frame];
      const bool exceeds = moved > reach + clear + slide;
      const double usual = gain * weakest;
      const bool is_coming = !(moved - sign * motion[frame - half] < 0.1 * usual * kMeanSeconds / 2 + kStill);
      const bool may_stall = axis == 1 && other[frame] < 2 * kLeastClear[0];  // as a turn on the spot does on asphalt
      const bool lacks = usual > clear + slide && moved < kLeastAnswer[axis] * usual && !is_coming && !may_stall;
      if (exceeds || lacks) found[frame] = true;
    }
  }
  return found;
}

/// The first and last frame of each stretch that is long enough, with short breaks bridged.
std::vector<std::pair<Index, Index>> long_stretches(const std::vector<bool>& found, double rate_hz) {
  std::vector<std::pair<Index, Index>> stretches;
  for (Index frame = 0; frame < std::ssize(found); ++frame) {
    if (!found[frame]) continue;
    if (stretches.empty() || static_cast<double>(frame - stretches.back().second) > rate_hz)
      stretches.emplace_back(frame, frame);
    stretches.back().second = frame;
  }
  std::erase_if(stretches, [&](const auto& stretch) {
    const auto count = std::count(found.begin() + stretch.first, found.begin() + stretch.second + 1, true);
    return static_cast<double>(count) < kLeastSeconds * rate_hz;
  });
  return stretches;
}

}  // namespace

void report_other_source(std::span<const Observation> frames, double rate_hz, Nanoseconds origin, RunSummary& summary) {
  constexpr std::size_t kMostShown = 6;
  const auto seconds = [&](Index frame) { return features::to_seconds(frames[frame].time - origin); };
  for (int axis = 0; axis < summary.behaviors; ++axis) {
    const Response response = (summary.*kResponses[axis]).value_or(Response{0.5, 1, 1});
    const bool has_other_fault =
        response.gain < 0.1 || response.gain > 1.5 || response.delay < -0.1 || response.delay > 2;
    if (has_other_fault && std::abs(response.correlation) > 0.8) continue;  // a sign, a unit or a clock explains it
    const auto stretches =
        long_stretches(unexplained(frames, rate_hz, axis, has_other_fault ? Response{0.5, 1, 1} : response), rate_hz);
    if (stretches.empty()) continue;
    std::vector<std::string> times;
    for (const auto& [first, last] : stretches) {
      if (times.size() < kMostShown) times.push_back(fmt::format("{:.1f} to {:.1f} s", seconds(first), seconds(last)));
    }
    if (stretches.size() > kMostShown) times.push_back(fmt::format("and {} more", stretches.size() - kMostShown));
    summary.warnings.push_back(fmt::format(
        "the command does not explain the {} from {}, as when another source takes over or the robot is held; record "
        "what the base really gets (a multiplexer's output), or leave those times out with a manifest",
        kBehaviorNames[axis], join(times)));
  }
}

}  // namespace terrain::ingest
