#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "support/testing.hpp"
#include "terrain/base/files.hpp"
#include "terrain/recording/recording.hpp"

struct sqlite3;

// Files are put together here byte by byte from their specifications, not with the library's own writer.

namespace terrain::recording::fixture {

using test::error_of;
using ::testing::AllOf;
using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

/// The little-endian bytes of a number.
template <typename Number>
std::string le(Number number) {
  return {reinterpret_cast<const char*>(&number), sizeof(number)};
}

std::string counted(const std::string& bytes);
std::string zstd(const std::string& bytes);
/// Little-endian CDR with this body.
std::string cdr(const std::string& body);
/// A std_msgs/msg/String.
std::string cdr_text(const std::string& text);

std::string mcap_record(std::uint8_t opcode, const std::string& content);
std::string mcap_topic(std::uint16_t id, const std::string& name, const std::string& type = "std_msgs/msg/String",
                       const std::string& definition = "", const std::string& definition_encoding = "ros2msg",
                       const std::string& encoding = "cdr");
std::string mcap_message(std::uint16_t channel, std::uint64_t time, const std::string& payload);
std::string mcap_chunk(const std::string& records, bool compressed = false, std::uint32_t crc = 0);
/// With a footer but no summary.
std::string mcap_file(const std::string& records);

/// A rosbag2 database of schema version 1, 2 or 4, with the std_msgs/msg/String topic /text.
class SqliteBag {
 public:
  explicit SqliteBag(const std::filesystem::path& file, int schema = 2, int topic_id = 1,
                     const std::string& pragmas = "");
  ~SqliteBag();

  SqliteBag& execute(const std::string& sql);
  SqliteBag& add(std::int64_t time, const std::string& payload);

 private:
  sqlite3* database_ = nullptr;
  int topic_id_;
};

std::vector<Message> messages_of(const Recording& recording, const std::string& topic);
/// The `data` of each message of /text.
std::vector<std::string> texts_of(const Recording& recording);
/// A line for each message: its receive time and its JSON.
std::vector<std::string> lines_of(const Recording& recording, const std::string& topic);

/// A test with a scratch folder.
class InFolder : public ::testing::Test {
 protected:
  std::filesystem::path put(const std::string& name, const std::string& bytes) const;
  Recording open(const std::string& name, const std::string& bytes, const ReadOptions& options = {}) const;
  std::string refusal(const std::string& name, const std::string& bytes, const ReadOptions& options = {}) const;

  ScratchFolder folder;
};

}  // namespace terrain::recording::fixture
