#include "handover.hpp"

#include <algorithm>

#include "terrain/features/sensors.hpp"

namespace terrain::live {

void Handover::sent(Nanoseconds time, const Behavior& command) {
  std::erase_if(recent_, [&](const Command& old) { return features::to_seconds(time - old.time) > timeout_; });
  if (recent_.empty()) sending_since_ = time;
  recent_.push_back({time, command});
}

// A velocity smoother on the way gives values between the pilot's, so those count as its own too.
void Handover::base_got(Nanoseconds time, const Behavior& command) {
  constexpr double kRounding = 1e-4;
  last_got_ = {time, command};
  got_own_ = true;
  for (std::size_t axis = 0; axis < command.size(); ++axis) {
    const auto at_most = [&](const Command& own) { return own.values[axis] <= command[axis] + kRounding; };
    const auto at_least = [&](const Command& own) { return own.values[axis] >= command[axis] - kRounding; };
    got_own_ = got_own_ && std::ranges::any_of(recent_, at_most) && std::ranges::any_of(recent_, at_least);
  }
}

std::optional<Behavior> Handover::other_command(Nanoseconds now) const {
  if (!last_got_) return std::nullopt;
  if (features::to_seconds(now - last_got_->time) <= timeout_) {
    return got_own_ ? std::nullopt : std::optional(last_got_->values);
  }
  const bool just_started = !recent_.empty() && features::to_seconds(now - sending_since_) <= timeout_;
  return just_started ? std::nullopt : std::optional(Behavior{});
}

}  // namespace terrain::live
