#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <string>

#include "terrain/recording/message_builder.hpp"

namespace terrain::recording {

enum class Compression { kNone, kLz4, kZstd };

struct WriteOptions {
  Compression compression = Compression::kNone;    ///< of each chunk
  std::map<std::string, std::string> custom_data;  ///< free notes for metadata.yaml
};

/// Writes a rosbag2 folder: metadata.yaml and one indexed MCAP file with embedded definitions. The folder appears at
/// close(), and not at all without it. The same messages give the same bytes.
class BagWriter {
 public:
  explicit BagWriter(const std::filesystem::path& folder, const WriteOptions& options = {});
  ~BagWriter();

  /// `receive_time` is in nanoseconds. A topic is declared by its first message, and keeps that type.
  void write(const std::string& topic, std::int64_t receive_time, const MessageBuilder& message);
  /// Copies a CDR message of another recording.
  void write(const Message& message);
  void close();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace terrain::recording
