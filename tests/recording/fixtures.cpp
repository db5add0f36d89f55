#include "fixtures.hpp"

#include <fmt/core.h>
#include <sqlite3.h>
#include <zstd.h>

#include <fstream>

#include "terrain/recording/describe.hpp"

namespace terrain::recording::fixture {

std::string counted(const std::string& bytes) {
  return le<std::uint32_t>(bytes.size()) + bytes;
}

std::string zstd(const std::string& bytes) {
  std::string packed(ZSTD_compressBound(bytes.size()), 0);
  packed.resize(ZSTD_compress(packed.data(), packed.size(), bytes.data(), bytes.size(), 1));
  return packed;
}

std::string cdr(const std::string& body) {
  return std::string("\0\1\0\0", 4) + body;
}

std::string cdr_text(const std::string& text) {
  return cdr(counted(text + '\0'));
}

std::string mcap_record(std::uint8_t opcode, const std::string& content) {
  return le(opcode) + le<std::uint64_t>(content.size()) + content;
}

std::string mcap_topic(std::uint16_t id, const std::string& name, const std::string& type,
                       const std::string& definition, const std::string& definition_encoding,
                       const std::string& encoding) {
  return mcap_record(3, le(id) + counted(type) + counted(definition_encoding) + counted(definition)) +
         mcap_record(4, le(id) + le(id) + counted(name) + counted(encoding) + counted(""));
}

std::string mcap_message(std::uint16_t channel, std::uint64_t time, const std::string& payload) {
  const std::uint64_t publish_time = 999 - time;  // which must not matter
  return mcap_record(5, le(channel) + le<std::uint32_t>(0) + le(time) + le(publish_time) + payload);
}

std::string mcap_chunk(const std::string& records, bool compressed, std::uint32_t crc) {
  const std::string stored = compressed ? zstd(records) : records;
  return mcap_record(6, std::string(16, 0) + le<std::uint64_t>(records.size()) + le(crc) +
                            counted(compressed ? "zstd" : "") + le<std::uint64_t>(stored.size()) + stored);
}

std::string mcap_file(const std::string& records) {
  const std::string magic = "\x89MCAP0\r\n";
  return magic + mcap_record(1, counted("ros2") + counted("")) + records + mcap_record(15, le<std::uint32_t>(0)) +
         mcap_record(2, std::string(20, 0)) + magic;
}

SqliteBag::SqliteBag(const std::filesystem::path& file, int schema, int topic_id, const std::string& pragmas)
    : topic_id_(topic_id) {
  std::filesystem::create_directories(file.parent_path());
  sqlite3_open(file.c_str(), &database_);
  execute("PRAGMA synchronous=OFF; PRAGMA journal_mode=MEMORY;" + pragmas);
  execute(
      fmt::format("CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT, type TEXT, serialization_format TEXT{}{})",
                  schema >= 2 ? ", offered_qos_profiles TEXT" : "", schema >= 4 ? ", type_description_hash TEXT" : ""));
  if (schema >= 4) {
    execute(
        "CREATE TABLE message_definitions(id INTEGER PRIMARY KEY, topic_type TEXT, encoding TEXT,"
        " encoded_message_definition TEXT, type_description_hash TEXT)");
  }
  execute(
      "CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp INTEGER, data BLOB);"
      "CREATE INDEX timestamp_idx ON messages (timestamp ASC)");
  execute(fmt::format(
      "INSERT INTO topics(id, name, type, serialization_format) VALUES({}, '/text', 'std_msgs/String', 'cdr')",
      topic_id));
}

SqliteBag::~SqliteBag() {
  sqlite3_close(database_);
}

SqliteBag& SqliteBag::execute(const std::string& sql) {
  EXPECT_EQ(sqlite3_exec(database_, sql.c_str(), nullptr, nullptr, nullptr), SQLITE_OK) << sqlite3_errmsg(database_);
  return *this;
}

SqliteBag& SqliteBag::add(std::int64_t time, const std::string& payload) {
  const std::string sql =
      fmt::format("INSERT INTO messages(topic_id, timestamp, data) VALUES({}, {}, ?)", topic_id_, time);
  sqlite3_stmt* insert = nullptr;
  sqlite3_prepare_v2(database_, sql.c_str(), -1, &insert, nullptr);
  sqlite3_bind_blob(insert, 1, payload.data(), static_cast<int>(payload.size()), nullptr);
  EXPECT_EQ(sqlite3_step(insert), SQLITE_DONE);
  sqlite3_finalize(insert);
  return *this;
}

std::vector<Message> messages_of(const Recording& recording, const std::string& topic) {
  std::vector<Message> messages;
  MessageStream stream = recording.read({topic});
  while (const auto message = stream.next()) messages.push_back(*message);
  return messages;
}

std::vector<std::string> texts_of(const Recording& recording) {
  std::vector<std::string> texts;
  for (const Message& message : messages_of(recording, "/text")) texts.emplace_back(message.decode()["data"].text());
  return texts;
}

std::vector<std::string> lines_of(const Recording& recording, const std::string& topic) {
  std::vector<std::string> lines;
  for (const Message& message : messages_of(recording, topic)) {
    lines.push_back(std::to_string(message.receive_time()) + " " + value_json(message.decode()));
  }
  return lines;
}

std::filesystem::path InFolder::put(const std::string& name, const std::string& bytes) const {
  std::filesystem::create_directories((folder / name).parent_path());
  std::ofstream(folder / name, std::ios::binary) << bytes;
  return folder / name;
}

Recording InFolder::open(const std::string& name, const std::string& bytes, const ReadOptions& options) const {
  return Recording(put(name, bytes), options);
}

std::string InFolder::refusal(const std::string& name, const std::string& bytes, const ReadOptions& options) const {
  return error_of([&] { open(name, bytes, options); });
}

}  // namespace terrain::recording::fixture
