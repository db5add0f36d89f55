#pragma once

#include <filesystem>
#include <fstream>
#include <map>
#include <string>

#include "bytes.hpp"
#include "containers/mcap_format.hpp"
#include "messages/definition.hpp"
#include "terrain/recording/bag_writer.hpp"

namespace terrain::recording {

/// Writes CDR messages to an MCAP file with chunks, checksums, indexes and a summary.
class McapWriter {
 public:
  struct TopicEntry {
    std::uint16_t id;
    std::string type;
    std::uint64_t count = 0;
  };

  /// The times of the first and last message; 0 without any.
  struct Span {
    std::int64_t start = 0;
    std::int64_t end = 0;
  };

  /// `name` stands for the file in error messages.
  McapWriter(const std::filesystem::path& file, std::string name, Compression compression);

  void write(const std::string& topic, const MessageType& type, std::int64_t time, ByteSpan payload);
  /// Ends the chunk, so that the next message starts another.
  void end_chunk();
  void close();

  const std::map<std::string, TopicEntry>& topics() const { return topics_; }
  std::uint64_t message_count() const { return message_count_; }
  std::size_t open_chunk_bytes() const { return chunk_.bytes.size(); }
  Span span() const { return span_; }

 private:
  TopicEntry& declare(const std::string& topic, const MessageType& type);
  ByteWriter statistics() const;
  void put(ByteSpan bytes);

  std::ofstream file_;
  std::string name_;
  Compression compression_;
  std::uint64_t offset_ = 0;
  std::map<std::string, TopicEntry> topics_;
  std::uint64_t message_count_ = 0;
  std::uint32_t chunk_count_ = 0;
  Span span_;

  ByteWriter chunk_;  ///< the open chunk's records
  Span chunk_span_;
  std::map<std::uint16_t, ByteWriter> chunk_entries_;  ///< of its message indexes
  std::map<mcap::Opcode, ByteWriter> summary_;         ///< records, grouped by opcode
};

}  // namespace terrain::recording
