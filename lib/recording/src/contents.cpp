#include "contents.hpp"

#include <algorithm>

#include "faults.hpp"
#include "strings.hpp"

namespace terrain::recording {
namespace {

bool is_ros_encoding(const Channel& channel) {
  return channel.encoding == "cdr" || channel.encoding == "ros1";
}

std::string topic_type_of(const Channel& channel) {
  if (!is_ros_encoding(channel)) return channel.type;
  return channel.type == "tf/tfMessage" ? "tf2_msgs/msg/TFMessage" : normal_type_name(channel.type);
}

Declarations embedded_declarations(const Channel& channel, const std::string& type) {
  if (!channel.definition || trim(*channel.definition).empty()) return {};
  if (channel.definition_encoding.ends_with("idl")) return parse_idl(*channel.definition);
  if (channel.definition_encoding.ends_with("msg")) return parse_msg(*channel.definition, type);
  return {};
}

// An embedded definition comes first. If it is unsound, the user's or the built-in one may still do.
std::shared_ptr<const MessageType> definition_of(const Channel& channel, const Topic& topic,
                                                 const TypeLibrary& library) {
  try {
    return library.resolve(topic.type, embedded_declarations(channel, topic.type), topic.ros1);
  } catch (const Malformed&) {
    const std::exception_ptr fault = std::current_exception();
    try {
      return library.resolve(topic.type, {}, topic.ros1);
    } catch (const Malformed&) {
      std::rethrow_exception(fault);
    }
  }
}

void define_topic(Topic& topic, const Channel& channel, const TypeLibrary& library) {
  topic.ros1 = channel.encoding == "ros1";
  if (!is_ros_encoding(channel)) {
    topic.undecodable = "its messages are encoded as \"" + excerpt(channel.encoding) + "\", not as ROS messages";
  } else if (topic.type.empty()) {
    topic.undecodable = "the recording does not name its type";
  } else if (topic.type.find("/srv/") != std::string::npos) {
    topic.undecodable = "it holds service events, not messages";
  } else {
    try {
      topic.definition = definition_of(channel, topic, library);
      topic.undecodable.clear();
    } catch (const Unsupported& fault) {
      topic.undecodable = fmt::format("{}; {}", fault.what(), kEchoRemedy);
    } catch (const Malformed& fault) {
      topic.undecodable = std::string(fault.what()) + "; give the type's .msg files with --msg-path";
    }
  }
}

}  // namespace

void Contents::join_sources(const TypeLibrary& library) {
  using Key = std::tuple<std::string, std::string, std::string>;
  const auto key_of = [](const Channel& channel) {
    return Key(channel.name, topic_type_of(channel), channel.encoding);
  };
  std::map<Key, std::vector<std::pair<std::size_t, ChannelId>>> groups;
  Block whole;
  for (std::size_t index = 0; index < set.sources.size(); ++index) {
    const Source& source = set.sources[index];
    set.warnings.insert(set.warnings.end(), source.warnings.begin(), source.warnings.end());
    std::size_t nameless = 0;
    for (const auto& [id, channel] : source.channels) {
      if (channel.name.empty()) nameless += channel.count;
      if (!channel.name.empty()) groups[key_of(channel)].emplace_back(index, id);
    }
    if (nameless > 0) {
      set.warnings.push_back(
          fmt::format("{}: lost {} messages of topics that it does not declare", source.name, nameless));
    }
    for (const Block& block : source.blocks) {
      if (block.channels.empty()) continue;
      whole.start_time = std::min(whole.start_time, block.start_time);
      whole.end_time = std::max(whole.end_time, block.end_time);
    }
  }
  if (whole.start_time <= whole.end_time) std::tie(start_time, end_time) = std::pair(whole.start_time, whole.end_time);

  topic_of.resize(set.sources.size());
  for (const auto& [key, members] : groups) {
    Topic& topic = topics.emplace_back();
    std::tie(topic.name, topic.type, std::ignore) = key;
    topic.source = path;
    bool from_recording = false;  // a later split may embed the definition that an earlier one left empty
    for (const auto& [index, id] : members) {
      const Channel& channel = set.sources[index].channels.at(id);
      const bool embeds = channel.definition && !channel.definition->empty();
      const bool first = !topic.definition && topic.undecodable.empty();
      if (first || (embeds && !from_recording)) define_topic(topic, channel, library);
      from_recording = from_recording || embeds;
      topic.count += channel.count;
      topic_of[index][id] = topics.size() - 1;
    }
  }
}

}  // namespace terrain::recording
