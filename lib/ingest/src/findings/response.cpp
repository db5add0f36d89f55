#include "findings/response.hpp"

#include <fmt/core.h>

#include "terrain/streams/names.hpp"

namespace terrain::ingest {
namespace {

using Observations = std::span<const Observation>;

/// A drive answers within these delays (s). Up to kFarthestDelay either way is searched for clocks that disagree.
constexpr double kEarliestDelay = -0.1;
constexpr double kLatestDelay = 2;
constexpr double kFarthestDelay = 10;

struct Delayed {
  double delay = 0;  ///< s
  LineFit fit;

  double correlation() const { return fit.input_varies() ? fit.correlation() : 0; }
  double unexplained() const { return 1 - std::pow(correlation(), 2); }
  /// A command that varies by less than a fifth of its size says less of the motion than slip does.
  bool varies() const { return fit.x * fit.x < 0.96 * fit.n * fit.xx; }
  bool is_usual() const { return delay >= kEarliestDelay && delay <= kLatestDelay; }
};

/// The fits of one behavior to its command at each delay that leaves three quarters of the frames.
std::vector<Delayed> fits_by_delay(Observations frames, double rate_hz, int axis) {
  std::vector<Delayed> fits;
  const auto count = std::ssize(frames);
  const auto step = std::max(1L, std::lround(rate_hz / 50));
  const auto stride = 1 + count / 20'000;
  const auto valid = static_cast<double>(std::ranges::count(frames, true, &Observation::valid));
  const auto reach = step * std::lround(kFarthestDelay * rate_hz / static_cast<double>(step));
  for (auto lag = -reach; lag <= reach; lag += step) {
    if (4 * std::abs(lag) > count) continue;
    Delayed& delayed = fits.emplace_back(Delayed{static_cast<double>(lag) / rate_hz, {}});
    for (auto frame = std::max(0L, lag); frame < std::min(count, count + lag); frame += stride) {
      const Observation& cause = frames[frame - lag];
      if (cause.valid && frames[frame].valid) delayed.fit.add(cause.sent[axis], frames[frame].actual[axis]);
    }
    if (3 * delayed.fit.n * static_cast<double>(stride) < valid) delayed.fit = {};  // too long for the valid stretches
  }
  return fits;
}

/// The index of the fit that follows the command best, or for `sign` −1 opposes it.
std::optional<std::size_t> best_fit(const std::vector<Delayed>& fits, bool usual, double sign) {
  std::optional<std::size_t> best;
  // Of equal fits, as a command that repeats gives them, the shortest delay wins.
  const auto score = [&](std::size_t index) {
    return sign * fits[index].correlation() - 0.002 * std::abs(fits[index].delay);
  };
  for (std::size_t index = 0; index < fits.size(); ++index) {
    if (fits[index].is_usual() == usual && fits[index].fit.input_varies() && (!best || score(index) > score(*best)))
      best = index;
  }
  return best;
}

/// A driver answers to the motion, and a short run fits many delays by chance. So a reversed sign or an unusual delay
/// must explain far more than the plain reading, and clocks that disagree must do so for the `other` behavior too.
std::optional<Delayed> choose_fit(const std::vector<Delayed>& fits, const std::vector<Delayed>& other) {
  const auto plain = best_fit(fits, true, 1);
  if (!plain) return std::nullopt;
  Delayed chosen = fits[*plain];
  const Delayed& reversed = fits[best_fit(fits, true, -1).value_or(*plain)];
  if (reversed.correlation() < -std::max(0.5, chosen.correlation()) &&
      (reversed.fit.gain() < 0 || reversed.correlation() < -0.9) &&
      (reversed.delay < chosen.delay || chosen.correlation() < 0 ||
       reversed.unexplained() < chosen.unexplained() / 2)) {
    chosen = reversed;
  }
  const auto odd = best_fit(fits, false, 1);
  if (!odd || fits[*odd].correlation() < 0.8 || !fits[*odd].varies()) return chosen;
  // A command that swings evenly looks reversed half a swing later, and the other way round. The gain tells which.
  const bool seems_reversed = chosen.correlation() < 0;
  const bool far_better = fits[*odd].unexplained() + (seems_reversed ? 0.02 : 0.001) <= chosen.unexplained() / 2;
  if (!far_better && !(seems_reversed && chosen.fit.gain() > 0)) return chosen;
  const auto other_plain = best_fit(other, true, 1);
  const bool contradicted =
      other_plain && other[*other_plain].correlation() > std::max(0.5, other[*odd].correlation() + 0.05);
  return contradicted ? chosen : fits[*odd];
}

std::string response_fault(const Delayed& found, double rate_hz) {
  const double gain = found.fit.gain();
  const double correlation = found.correlation();
  const bool varies = found.varies();
  const bool would_show =
      found.fit.n > 8 * rate_hz && ((varies && found.fit.expected_share() > 0.6) || std::abs(gain) < 0.1);
  if (std::abs(correlation) < 0.3 && would_show) {
    return fmt::format("hardly follows the command (correlation {:.2f}); check both topics and their clocks",
                       correlation);
  }
  if (gain < 0 && (correlation < -0.3 || gain < -0.3)) {
    return fmt::format(
        "has the reversed sign of the command (gain {:.2f}); check the frames of both topics, and give --axes ned or "
        "the mount of \"actual\"",
        gain);
  }
  if (correlation < -0.3 && would_show) {
    return fmt::format("falls when the command rises (correlation {:.2f}); check both topics and their clocks",
                       correlation);
  }
  if (found.delay < kEarliestDelay) {
    return fmt::format("comes {:.2f} s before its command, so the clocks disagree; try --clock receive", -found.delay);
  }
  if (found.delay > 1.5 && correlation > 0.8 && varies) {
    return fmt::format("follows its command only after {:.2f} s; check the clocks, or try --clock receive",
                       found.delay);
  }
  if ((gain < 0.1 || gain > 1.5) && (correlation > 0.3 || !varies))
    return fmt::format("is {:.3g} times the command; check the units of both", gain);
  return {};
}

/// The wheelbase (m), if the yaw rate is far better explained as speed · tan(command) / wheelbase than as a multiple
/// of the command. Half seconds are averaged, so that noise does not hide the difference.
std::optional<double> steering_wheelbase(Observations frames, double rate_hz) {
  const auto block = std::max(1L, std::lround(rate_hz / 2));
  const auto misfit = [](const LineFit& fit) {
    return fit.n >= 16 && fit.input_varies() ? 1 - fit.xy * fit.gain() / fit.yy : 1;
  };
  double as_rate = 1;
  double as_angle = 1;
  double wheelbase = 0;
  for (long lag = 0; static_cast<double>(lag) <= rate_hz; lag += std::max(1L, std::lround(rate_hz / 15))) {
    LineFit rate;
    LineFit angle;
    for (long start = lag; start + block <= std::ssize(frames); start += block) {
      Eigen::Array3d sums = Eigen::Array3d::Zero();
      for (long frame = start; frame < start + block; ++frame) {
        const Observation& cause = frames[frame - lag];
        const Observation& now = frames[frame];
        sums += Eigen::Array3d(cause.sent[1], now.actual[0] * std::tan(cause.sent[1]),
                               cause.valid && now.valid ? now.actual[1] : kMissing) /
                static_cast<double>(block);
      }
      if (!sums.allFinite()) continue;
      rate.add(sums[0], sums[2]);
      angle.add(sums[1], sums[2]);
    }
    as_rate = std::min(as_rate, misfit(rate));
    if (misfit(angle) < as_angle) std::tie(as_angle, wheelbase) = std::pair(misfit(angle), 1 / angle.gain());
  }
  return as_rate > 0.005 && as_angle < as_rate / 3 && wheelbase > 0 ? std::optional(wheelbase) : std::nullopt;
}

/// No drive answers at once. A topic that calls itself a command may still drive an ideal simulation.
bool is_measurement(const std::string& topic, const RunSummary& summary, double own_lag) {
  if (mentions(topic, {"cmd", "command", "setpoint", "expected"}) && !mentions(topic, {"meas", "feedback", "actual"}))
    return false;
  const auto is_instant = [&](const std::optional<Response>& response) {
    return !response ||
           (response->delay < own_lag + 0.04 && response->correlation > 0.8 && std::abs(response->gain - 1) < 0.25);
  };
  return (summary.forward || summary.yaw) && is_instant(summary.forward) && is_instant(summary.yaw);
}

}  // namespace

bool report_responses(Observations frames, double rate_hz, double own_lag, RunSummary& summary) {
  std::array<std::vector<Delayed>, 3> fits;
  for (int axis = 0; axis < summary.behaviors; ++axis) fits[axis] = fits_by_delay(frames, rate_hz, axis);
  const std::array found{choose_fit(fits[0], fits[1]), choose_fit(fits[1], fits[0]), choose_fit(fits[2], fits[0])};
  for (int axis = 0; axis < summary.behaviors; ++axis) {
    if (found[axis])
      summary.*kResponses[axis] = Response{found[axis]->delay, found[axis]->fit.gain(), found[axis]->correlation()};
  }
  const bool closed_loop = std::ranges::count(summary.streams, Role(Role::kCommand).name(), &StreamSummary::role) > 0;
  const std::string role = Role(closed_loop ? Role::kCommand : Role::kExpected).name();
  const std::string topic = std::ranges::find(summary.streams, role, &StreamSummary::role)->topic;
  if (is_measurement(topic, summary, own_lag)) {
    summary.warnings.push_back(fmt::format(
        "{} matches the motion with no delay, so it looks like a measurement and not a command; record what drives "
        "the robot, and name it with --{}",
        topic, role));
    return false;
  }
  const std::optional<double> wheelbase = steering_wheelbase(frames, rate_hz);
  if (wheelbase) {
    summary.warnings.push_back(
        fmt::format("the yaw rate grows with the speed, so {} holds a steering angle; give --set {}.form=steering and "
                    "the robot's --wheelbase (the motion fits {:.2f} m)",
                    topic, role, *wheelbase));
  }
  for (int axis = 0; axis < summary.behaviors; ++axis) {
    if (!found[axis] || (axis == 1 && wheelbase)) continue;
    // A controller's command answers to the motion, so it may well come after it or oppose it.
    const double gain = found[axis]->fit.gain();
    if (closed_loop && (found[axis]->delay < 0 || (gain >= 0.1 && gain <= 1.5))) continue;
    const std::string fault = response_fault(*found[axis], rate_hz);
    if (!fault.empty()) summary.warnings.push_back(fmt::format("the {} {}", kBehaviorNames[axis], fault));
  }
  return !wheelbase;
}

}  // namespace terrain::ingest
