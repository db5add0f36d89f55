#include "guard/behavior_watch.hpp"

#include <algorithm>
#include <cmath>

#include "terrain/control/drive_lag.hpp"

namespace terrain::control {
namespace {

constexpr double kQuickSeconds = 0.25;
constexpr double kTrendSeconds = 1;
constexpr double kSilentSeconds = 1.3;  // the delay is added to these two
constexpr double kLostSeconds = 4;

// Shares of the largest command in training.
constexpr double kShortfall = 0.005;  // enough to make feedback grow
constexpr double kSlightEffort = 0.02;
constexpr double kClearEffort = 0.1;
constexpr double kSomeMotion = 0.03;  // more than noise

constexpr double kAnswer = 0.2;         // the share of the usual motion that counts as an answer
constexpr double kDeadBandPace = 0.3;   // at which stillness counts while the command may lie in a dead band
constexpr double kHardTurn = 0.35;      // of the full effort: beyond any pull
constexpr double kMostRate = 1.2;       // s of stillness for each second, so that noise does not add up
constexpr double kSuspectGrowth = 0.5;  // of the effort, over the expected behavior

void smooth(BehaviorWatch::Sample& state, const BehaviorWatch::Sample& sample, double share) {
  using Sample = BehaviorWatch::Sample;
  for (const auto part : {&Sample::expected, &Sample::asked, &Sample::effort, &Sample::motion}) {
    state.*part += share * (sample.*part - state.*part);
  }
}

}  // namespace

void BehaviorWatch::push(const Sample& sample, double delay) {
  smooth(quick_, sample, 1 - lag_keep(kQuickSeconds, period_));
  smooth(slow_, sample, 1 - lag_keep(kTrendSeconds, period_));
  watch_stillness(delay);
  watch_deafness(sample.motion == last_motion_, delay);
  last_motion_ = sample.motion;
}

bool BehaviorWatch::moving() const {
  return std::abs(quick_.motion) > kSomeMotion;
}

/// 1 for a clear command that gives no motion, and negative for an answer.
double BehaviorWatch::stillness_rate() {
  const double direction = std::copysign(1.0, quick_.effort);
  const auto falls_short = [&](const Sample& state) { return direction * (state.asked - state.motion) > kShortfall; };
  // A turning command that only holds the course, against a weak side or a slope, rightly gives no motion. Such a pull
  // shows as motion the other way before it is met, so only what is commanded beyond it counts.
  if (!travels_ && !overdue_ && (!falls_short(slow_) || direction * quick_.motion < -kSomeMotion)) {
    pull_ = quick_.effort - quick_.motion;
  }
  const double effort = std::min(std::abs(quick_.effort), direction * (quick_.effort - pull_));
  if (effort <= kSlightEffort) {
    // Now only someone else's driving can show that it answers. But a turn gets a new try once none is wanted.
    const bool is_excused = !travels_ && !lost_ && std::abs(slow_.asked - slow_.motion) <= kShortfall;
    return still_ && !is_excused ? 1 - std::abs(quick_.motion) / kSomeMotion : -1;
  }

  const double answer = kAnswer * effort;
  const double rate = std::min(kMostRate, (answer - direction * quick_.motion) / std::max(answer, kSlightEffort));
  if (rate < 0) return rate;
  const bool is_coming = direction * (quick_.motion - slow_.motion) > kSomeMotion;  // as through a base's rate limit
  if (is_coming || !falls_short(quick_)) return 0;
  if (effort > dead_band_ || still_) return rate;
  return travels_ || std::abs(quick_.asked) > kClearEffort ? kDeadBandPace * rate : 0;
}

void BehaviorWatch::watch_stillness(double delay) {
  const double step = period_ * stillness_rate();
  const double patience = kSilentSeconds + delay;
  still_for_ = std::clamp(still_for_ + step, 0.0, patience + period_);
  overdue_ = still_for_ > delay;
  still_ = still_for_ > (still_ ? 0 : patience);
  const bool counts = travels_ || std::abs(quick_.effort) > kHardTurn * full_effort_;
  const bool is_asked = std::abs(quick_.effort) > kSlightEffort;
  lost_for_ = still_ ? std::max(0.0, lost_for_ + (counts && is_asked ? step : 0)) : 0;
  lost_ = still_ && (lost_ || lost_for_ > kLostSeconds - kSilentSeconds);
}

/// It goes by what was expected: the governor takes a deaf measurement for a weak drive, and asks for no more.
void BehaviorWatch::watch_deafness(bool repeats, double delay) {
  const double growth = quick_.effort - anchor_.effort;
  const double direction = std::copysign(1.0, growth);
  const double followed = direction * (quick_.motion - anchor_.motion);
  const bool is_clear = std::abs(growth) > std::max(kClearEffort, kSuspectGrowth * std::abs(quick_.expected));
  const bool follows = followed > std::max(kSomeMotion, kAnswer * std::abs(growth));
  const auto falls_short = [&](const Sample& state) {
    return repeats || direction * (state.expected - state.motion) > kShortfall;
  };
  const bool wakes = !is_clear && std::abs(slow_.motion - anchor_.motion) > 2 * kSomeMotion &&
                     slow_.motion * quick_.effort > kAnswer * quick_.effort * quick_.effort;
  if (deaf_ ? (follows && is_clear) || wakes : follows) {
    deaf_ = false;
  } else if (deaf_ || falls_short(slow_)) {
    // Where the motion has fallen, as on worse ground, it is the recovery that must follow the command.
    if (!deaf_ && followed < 0) anchor_.motion = quick_.motion;
    // To show no motion at all is for the other watch.
    const bool counts = is_clear && (deaf_ || moving());
    deaf_for_ = !counts ? 0 : deaf_for_ + (deaf_ || falls_short(quick_) ? period_ : 0);
    if (deaf_for_ <= kSilentSeconds + delay) return;
    deaf_ = true;
  }
  anchor_ = quick_;
  deaf_for_ = 0;
}

}  // namespace terrain::control
