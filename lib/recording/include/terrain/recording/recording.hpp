#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "terrain/recording/csv_log.hpp"
#include "terrain/recording/message.hpp"

namespace terrain::recording {

struct Contents;

struct ReadOptions {
  /// .msg and .idl files, or folders that hold them, for types that the recording does not define.
  std::vector<std::filesystem::path> message_paths;
  /// Topic -> type, for exports that do not name their types.
  std::map<std::string, std::string> topic_types;
  /// The column map for wide CSV logs. Bags ignore it.
  std::optional<CsvLog> csv_log;
};

/// Messages in order of receive time, and in file order where times are equal. Only the chunks of the file that
/// overlap the present time are in memory.
class MessageStream {
 public:
  MessageStream(MessageStream&&) noexcept;
  MessageStream& operator=(MessageStream&&) noexcept;
  ~MessageStream();

  /// Nothing at the end.
  std::optional<Message> next();

  /// What was lost to damage that shows only on reading, such as a chunk with a wrong checksum.
  const std::vector<std::string>& warnings() const;

 private:
  friend class Recording;
  struct State;
  explicit MessageStream(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

/// A rosbag2 folder, a lone sqlite3, MCAP or ROS 1 file, a CSV file, or a folder of exports: all read alike.
/// Nothing is written beside the input. Any number of streams may be open at once, on any threads.
class Recording {
 public:
  explicit Recording(const std::filesystem::path& path, const ReadOptions& options = {});

  const std::filesystem::path& path() const;
  /// Such as "MCAP", "sqlite3", "ROS 1 bag" or "PlotJuggler CSV".
  const std::string& format() const;
  /// Sorted by name, with those that have no messages. A name is there twice if it was recorded with two types.
  const std::vector<Topic>& topics() const;
  /// The topic of that name with the most messages, or null. Failing an exact match, case and a leading "/" do not
  /// matter, and "_" may stand for "/", as it does in the names of exported files.
  const Topic* find_topic(std::string_view name) const;
  /// The first and last receive time in nanoseconds; both 0 without messages.
  std::int64_t start_time() const;
  std::int64_t end_time() const;
  /// Whole lines for the user: what a cut-off file lost, which files were left out, what was assumed.
  const std::vector<std::string>& warnings() const;

  /// The free notes of a rosbag2 folder's metadata.yaml.
  const std::map<std::string, std::string>& custom_data() const;

  /// The messages of the topics that find_topic() gives for `names`; &message.topic() is that same pointer.
  /// Chunks without any of them are not read, so a look at one topic is cheap.
  MessageStream read(const std::vector<std::string>& names) const;
  /// The same for items of topics(), which can tell apart the types of one name.
  MessageStream read_topics(const std::vector<const Topic*>& topics) const;

 private:
  std::shared_ptr<const Contents> contents_;
};

}  // namespace terrain::recording
