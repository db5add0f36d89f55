#include "silence.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "terrain/base/text.hpp"

namespace terrain::live {
namespace {

bool is_stale(const Channel& channel, const std::optional<Nanoseconds>& time, Nanoseconds now) {
  return !time || features::to_seconds(now - *time) > channel.wire.max_age;
}

}  // namespace

std::string Silence::awaited_text() const {
  std::vector<std::string> topics;
  for (const Channel* channel : awaited) {
    const std::string topic = channel->wire.source.topic + (channel->fault.empty() ? "" : " (" + channel->fault + ")");
    if (std::ranges::count(topics, topic) == 0) topics.push_back(topic);
  }
  return join(topics);
}

Silence find_silence(const std::deque<Channel>& channels, Nanoseconds now,
                     const std::function<bool(const Channel&)>& is_awaited) {
  Silence silence;
  for (const Channel& channel : channels) {
    if (is_awaited(channel)) {
      silence.awaited.push_back(&channel);
    } else if (channel.wire.needed && silence.lost == nullptr && is_stale(channel, channel.time, now)) {
      silence.lost = &channel;
    }
  }
  return silence;
}

std::string silence_text(const Channel& channel, Nanoseconds now) {
  const std::string& topic = channel.wire.source.topic;
  if (!channel.time || is_stale(channel, channel.last_receipt, now)) return topic + " is silent";
  if (!channel.fault.empty()) return fmt::format("the messages of {} are dropped: {}", topic, channel.fault);
  return fmt::format("the newest data of {} is over {:.2g} s old, though messages come", topic, channel.wire.max_age);
}

void add_channel_health(const std::deque<Channel>& channels, Nanoseconds now, Health& health) {
  std::size_t malformed = 0;
  std::vector<std::string> listed;
  for (const Channel& channel : channels) {
    const Wire& wire = channel.wire;
    if (wire.role.is_one_of({Role::kImu, Role::kWheels}) && !wire.needed && is_stale(channel, channel.time, now)) {
      health.warnings.push_back(silence_text(channel, now) + ", so the correction is slower");
    }
    if (std::ranges::count(listed, wire.source.topic) > 0) continue;
    listed.push_back(wire.source.topic);
    std::string text = channel.time
                           ? fmt::format("{:.2f} s old", std::max(0.0, features::to_seconds(now - *channel.time)))
                           : "unheard";
    if (channel.malformed > 0) text += fmt::format(", {} malformed", channel.malformed);
    if (channel.skipped > 0) text += fmt::format(", {} skipped", channel.skipped);
    health.values.emplace_back(wire.source.topic, text);
    malformed += channel.malformed;
  }
  health.values.emplace_back("malformed messages", std::to_string(malformed));
}

}  // namespace terrain::live
