#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <limits>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "terrain/recording/message.hpp"

namespace terrain::recording {

/// An id that holds within one file.
using ChannelId = std::int64_t;

/// What a file says of one of its topics.
struct Channel {
  std::string name;
  std::string type;
  std::string encoding;                           ///< of the messages: "cdr", "ros1", "protobuf", ...
  std::string definition_encoding;                ///< "ros2msg", "ros2idl", "ros1msg", ...
  std::shared_ptr<const std::string> definition;  ///< may be null
  std::size_t count = 0;
};

/// A part of a file that is read in one go.
struct Block {
  std::int64_t first = 0;  ///< where it starts and ends, in units of the source's choice
  std::int64_t last = 0;
  std::int64_t start_time = std::numeric_limits<std::int64_t>::max();
  std::int64_t end_time = std::numeric_limits<std::int64_t>::min();
  std::vector<ChannelId> channels;  ///< sorted; those with messages in it
};

struct RawMessage {
  ChannelId channel;
  std::int64_t time;
  SharedBytes payload;
};

struct LoadedBlock {
  std::vector<RawMessage> messages;  ///< in file order
  std::size_t bytes = 0;             ///< of the buffers that they keep alive
  std::string loss;                  ///< a warning, if damage cost messages
};

/// Reads the messages of some channels from a block. It holds the file open, and belongs to one thread.
using BlockLoader = std::function<LoadedBlock(const Block&, const std::set<ChannelId>&)>;

/// One file of a recording, indexed. Every container comes down to this.
struct Source {
  std::string name;  ///< the user's file, which may differ from the scratch copy that is read
  std::string format;
  std::map<ChannelId, Channel> channels;
  std::vector<Block> blocks;  ///< in file order
  std::vector<std::string> warnings;
  std::function<BlockLoader()> open;

  /// Throws Malformed if that makes too many.
  Channel& channel(ChannelId id);
  /// Counts a message of the last block.
  void count(ChannelId id, std::int64_t time);
  std::size_t message_count() const;
  /// Such as "kept 120 complete messages, 4.0 s".
  std::string kept() const;
};

}  // namespace terrain::recording
