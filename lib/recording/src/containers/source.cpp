#include "containers/source.hpp"

#include <algorithm>

#include "faults.hpp"

namespace terrain::recording {

Channel& Source::channel(ChannelId id) {
  if (channels.size() >= kMaxTopics && !channels.contains(id)) {
    throw Malformed(fmt::format("there are more than the limit of {} topics", kMaxTopics));
  }
  return channels[id];
}

void Source::count(ChannelId id, std::int64_t time) {
  ++channel(id).count;
  Block& block = blocks.back();
  block.start_time = std::min(block.start_time, time);
  block.end_time = std::max(block.end_time, time);
  const auto place = std::lower_bound(block.channels.begin(), block.channels.end(), id);
  if (place == block.channels.end() || *place != id) block.channels.insert(place, id);
}

std::size_t Source::message_count() const {
  std::size_t total = 0;
  for (const auto& [id, entry] : channels) total += entry.count;
  return total;
}

std::string Source::kept() const {
  Block whole;
  for (const Block& block : blocks) {
    whole.start_time = std::min(whole.start_time, block.start_time);
    whole.end_time = std::max(whole.end_time, block.end_time);
  }
  const double seconds = (static_cast<double>(whole.end_time) - static_cast<double>(whole.start_time)) * 1e-9;
  return fmt::format("kept {} complete messages, {:.1f} s", message_count(), std::max(seconds, 0.0));
}

}  // namespace terrain::recording
