#include "stop_signal.hpp"

#include <cmath>
#include <utility>

#include "terrain/features/sensors.hpp"

namespace terrain::live {
namespace {

constexpr double kShortestPeriod = 0.004;  // s: quicker repeats are a latched topic's history, coming all at once
constexpr double kLongestPeriod = 5;       // s: slower ones are a person's

}  // namespace

StopSignal::StopSignal(std::string topic, std::optional<double> max_age, bool latch)
    : topic_(std::move(topic)), max_age_(max_age), latch_(latch) {}

void StopSignal::hear(Nanoseconds time, bool pressed) {
  const double gap = features::to_seconds(time - heard_);
  if (pressed_ == pressed && gap >= kShortestPeriod) repeats_.add(gap);
  pressed_ = pressed;
  heard_ = time;
  latched_ = latched_ || (latch_ && pressed);  // even if it is released before the next frame
  if (publishers_ == Publishers::kNone) publishers_ = Publishers::kLatched;  // one has come since
}

double StopSignal::patience() const {
  if (max_age_) return *max_age_;
  if (!repeats_.known() || repeats_.period() > kLongestPeriod) return INFINITY;
  return control::stop_patience(repeats_.period());
}

std::optional<std::string> StopSignal::check(Nanoseconds now) {
  std::optional<std::string> cause;
  if (!pressed_) return cause;
  if (*pressed_) {
    cause = "the emergency stop on " + topic_ + " is pressed";
  } else if (publishers_ == Publishers::kNone) {
    cause = "nobody publishes " + topic_ + " any more";
  } else if (features::to_seconds(now - heard_) > patience()) {
    cause = "the emergency stop on " + topic_ + " comes periodically, and is silent";
  }
  latched_ = latched_ || (latch_ && cause);
  return cause;
}

Resumption StopSignal::resume(Nanoseconds now) {
  if (const std::optional<std::string> cause = check(now)) return {false, *cause};
  return {true, std::exchange(latched_, false) ? "resumed" : "it was not waiting"};
}

}  // namespace terrain::live
