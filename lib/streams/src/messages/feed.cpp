#include "terrain/streams/feed.hpp"

#include <algorithm>
#include <opencv2/core.hpp>

#include "terrain/base/error.hpp"

namespace terrain::streams {

std::vector<const Topic*> RecordedFeed::topics() const {
  std::vector<const Topic*> all;
  for (const Topic& topic : recording_.topics()) all.push_back(&topic);
  return all;
}

void RecordedFeed::visit(const std::vector<std::string>& names, const Visitor& visit) const {
  recording::MessageStream stream = recording_.read(names);
  while (const auto message = stream.next()) {
    if (visit(*message)) return;
  }
}

void HeardFeed::hear(const recording::Message& message, std::size_t limit) {
  const auto same_topic = [&](const recording::Message& kept) { return kept.topic().name == message.topic().name; };
  const auto kept = static_cast<std::size_t>(std::ranges::count_if(messages_, same_topic));
  if (kept >= limit) return;
  messages_.push_back(message);
  if (kept == 0) topics_.push_back(&message.topic());
}

const Topic* HeardFeed::find_topic(std::string_view name) const {
  const auto found = std::ranges::find(topics_, name, &Topic::name);
  return found == topics_.end() ? nullptr : *found;
}

void HeardFeed::visit(const std::vector<std::string>& names, const Visitor& visit) const {
  for (const recording::Message& message : messages_) {
    if (std::ranges::count(names, message.topic().name) > 0 && visit(message)) return;
  }
}

bool peek(const Feed& feed, const Topic& topic, const std::function<bool(const Value&)>& visit, std::size_t limit) {
  bool found = false;
  std::size_t tried = 0;
  feed.visit({topic.name}, [&](const recording::Message& message) {
    try {
      found = visit(message.decode());
    } catch (const Error&) {  // counted when the topic is read in full
    }
    return found || ++tried >= limit;
  });
  return found;
}

std::optional<std::string> fault_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  } catch (const std::invalid_argument& error) {
    return error.what();
  } catch (const cv::Exception& error) {
    return error.err;
  }
  return std::nullopt;
}

}  // namespace terrain::streams
