#include "handover.hpp"

#include <algorithm>

#include "terrain/features/sensors.hpp"

namespace terrain::live {

void Handover::sent(Nanoseconds time, const Command& command) {
  std::erase_if(recent_, [&](const Timed& old) { return is_old(old.time, time); });
  if (recent_.empty()) sending_since_ = time;
  recent_.push_back({time, command});
}

// A velocity smoother on the way gives values between the pilot's, so those count as its own too.
void Handover::base_got(Nanoseconds time, const Command& command) {
  constexpr double kRounding = 1e-4;
  last_got_ = {time, command};
  got_own_ = true;
  for (std::size_t axis = 0; axis < command.size(); ++axis) {
    const auto at_most = [&](const Timed& own) { return own.values[axis] <= command[axis] + kRounding; };
    const auto at_least = [&](const Timed& own) { return own.values[axis] >= command[axis] - kRounding; };
    got_own_ = got_own_ && std::ranges::any_of(recent_, at_most) && std::ranges::any_of(recent_, at_least);
  }
}

std::optional<Command> Handover::base_command(Nanoseconds now) const {
  if (!last_got_) return std::nullopt;
  return is_old(last_got_->time, now) ? Command{} : last_got_->values;
}

bool Handover::is_overridden(Nanoseconds now) const {
  if (!last_got_) return false;
  if (!is_old(last_got_->time, now)) return !got_own_;
  return !recent_.empty() && !is_old(recent_.back().time, now) && is_old(sending_since_, now);
}

bool Handover::is_old(Nanoseconds time, Nanoseconds now) const {
  return features::to_seconds(now - time) > timeout_;
}

}  // namespace terrain::live
