#pragma once

#include "receiver.hpp"

namespace terrain::live {

/// What is lacking to drive.
struct Silence {
  std::vector<const Channel*> awaited;  ///< they have given nothing yet
  const Channel* lost = nullptr;        ///< it is needed and has grown stale; a sensor goes before the input

  /// The topics, each with why its messages do not serve if it has any.
  std::string awaited_text() const;
};

Silence find_silence(const std::deque<Channel>& channels, Nanoseconds now,
                     const std::function<bool(const Channel&)>& is_awaited);

/// Tells a topic that is silent from one that is late or malformed.
std::string silence_text(const Channel& channel, Nanoseconds now);

/// Adds the age and the dropped messages of each topic, and warns of a silent gyro or wheels.
void add_channel_health(const std::deque<Channel>& channels, Nanoseconds now, Health& health);

}  // namespace terrain::live
