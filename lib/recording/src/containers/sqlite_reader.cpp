#include <sqlite3.h>

#include "containers/readers.hpp"
#include "containers/sqlite_pages.hpp"
#include "strings.hpp"

namespace terrain::recording {
namespace {

class Database {
 public:
  // An immutable database is read without locks, and leaves no -wal or -shm file behind.
  Database(const std::filesystem::path& file, bool immutable) {
    std::string uri = "file://";
    for (const char letter : std::filesystem::absolute(file).string()) {
      uri += is_word_letter(letter) || letter == '/' ? std::string(1, letter)
                                                     : fmt::format("%{:02x}", static_cast<unsigned char>(letter));
    }
    if (immutable) uri += "?immutable=1";
    sqlite3* opened = nullptr;
    const int access = immutable ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE;
    const int status = sqlite3_open_v2(uri.c_str(), &opened, access | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX, nullptr);
    handle_.reset(opened);
    check(status);
    sqlite3_db_config(get(), SQLITE_DBCONFIG_ENABLE_VIEW, 0, nullptr);  // a view could be a query without end
    sqlite3_db_config(get(), SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, nullptr);
    sqlite3_limit(get(), SQLITE_LIMIT_LENGTH, kMaxChunkBytes);
  }

  sqlite3* get() const { return handle_.get(); }

  void check(int status) const {
    if (status == SQLITE_NOMEM) throw std::bad_alloc();
    if (status != SQLITE_OK && status != SQLITE_ROW && status != SQLITE_DONE) throw Malformed(sqlite3_errmsg(get()));
  }

  bool has_column(const char* table, const char* column) const {
    return sqlite3_table_column_metadata(get(), nullptr, table, column, nullptr, nullptr, nullptr, nullptr, nullptr) ==
           SQLITE_OK;
  }

 private:
  std::unique_ptr<sqlite3, decltype(&sqlite3_close_v2)> handle_{nullptr, sqlite3_close_v2};
};

class Query {
 public:
  Query(const Database& database, const std::string& sql) : database_(database) {
    database.check(sqlite3_prepare_v2(database.get(), sql.c_str(), -1, &statement_, nullptr));
  }
  ~Query() { sqlite3_finalize(statement_); }
  Query(const Query&) = delete;
  Query& operator=(const Query&) = delete;

  bool next_row() {
    const int status = sqlite3_step(statement_);
    database_.check(status);
    return status == SQLITE_ROW;
  }

  std::int64_t integer(int column) const { return sqlite3_column_int64(statement_, column); }

  std::string_view text(int column) const {
    const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement_, column));
    return {bytes, static_cast<std::size_t>(sqlite3_column_bytes(statement_, column))};
  }

 private:
  const Database& database_;
  sqlite3_stmt* statement_ = nullptr;
};

// Columns are selected by name, since their number differs by schema version.
void read_sqlite_topics(const Database& database, Source& source) {
  for (Query topics(database, "SELECT id, name, type, serialization_format FROM topics"); topics.next_row();) {
    Channel& channel = source.channel(topics.integer(0));
    channel.name = topics.text(1);
    channel.type = topics.text(2);
    channel.encoding = topics.text(3);
  }
  if (!database.has_column("message_definitions", "encoded_message_definition")) return;
  Query rows(database, "SELECT topic_type, encoding, encoded_message_definition FROM message_definitions");
  while (rows.next_row()) attach_definition(source, rows.text(0), rows.text(1), rows.text(2));
}

// A block is a range of row ids. length() does not read the pages that a large message overflows into.
void index_sqlite_messages(const Database& database, Source& source) {
  Query rows(database, "SELECT rowid, topic_id, timestamp, length(data) FROM messages ORDER BY rowid");
  std::size_t block_bytes = kBlockBytes;
  while (rows.next_row()) {
    const std::size_t size = rows.integer(3);
    if (size > kMaxMessageBytes) throw OverLimit(source.name, "a message", kMaxMessageBytes);
    if (!source.blocks.empty() && rows.integer(0) <= source.blocks.back().last)
      throw Malformed("rows are out of order");
    if (block_bytes >= kBlockBytes) {
      source.blocks.emplace_back().first = rows.integer(0);
      block_bytes = 0;
    }
    block_bytes += size + sizeof(RawMessage);
    source.blocks.back().last = rows.integer(0);
    source.count(rows.integer(1), rows.integer(2));
  }
}

// SQLite's blob interface copies a large row's pages straight to their place, and fails for that row alone.
SharedBytes read_payload(const Database& database, std::int64_t row) {
  sqlite3_blob* opened = nullptr;
  database.check(sqlite3_blob_open(database.get(), "main", "messages", "data", row, 0, &opened));
  const std::unique_ptr<sqlite3_blob, decltype(&sqlite3_blob_close)> blob(opened, sqlite3_blob_close);
  const int size = sqlite3_blob_bytes(opened);
  const Buffer buffer(size);
  database.check(sqlite3_blob_read(opened, buffer.data(), size, 0));
  return buffer.share(size);
}

SharedBytes copy_of(std::string_view bytes) {
  const Buffer buffer(bytes.size());
  std::copy(bytes.begin(), bytes.end(), buffer.data());
  return buffer.share(bytes.size());
}

LoadedBlock load_rows(const Database& database, const std::string& name, const Block& block,
                      const std::set<ChannelId>& wanted) {
  constexpr std::size_t kLargeRowBytes = 4000;  // fills a page of the usual size
  LoadedBlock loaded;
  const auto note_loss = [&](const Malformed& fault) {
    loaded.loss = fmt::format("{}: is damaged ({}); lost messages among rows {} to {}", name, fault.what(), block.first,
                              block.last);
  };
  try {
    Query rows(database,
               fmt::format("SELECT rowid, topic_id, timestamp, length(data) > {0}, "
                           "CASE WHEN length(data) <= {0} THEN data END FROM messages WHERE rowid BETWEEN {1} AND {2}",
                           kLargeRowBytes, block.first, block.last));
    while (rows.next_row()) {
      if (!wanted.contains(rows.integer(1))) continue;
      try {
        const SharedBytes payload =
            rows.integer(3) != 0 ? read_payload(database, rows.integer(0)) : copy_of(rows.text(4));
        loaded.messages.push_back({rows.integer(1), rows.integer(2), payload});
        loaded.bytes += payload.view.size();
      } catch (const Malformed& fault) {
        note_loss(fault);
      }
    }
  } catch (const Malformed& fault) {
    note_loss(fault);
  }
  return loaded;
}

}  // namespace

Source read_sqlite(const std::filesystem::path& file, const std::string& name) {
  if (!SqlitePages(file).has_stated_size()) return salvage_sqlite(file, name);
  Source source;
  source.name = name;
  source.format = "sqlite3";
  try {
    const Database database(file, true);
    Query(database, "SELECT count(*) FROM sqlite_master").next_row();
    if (!database.has_column("messages", "topic_id")) {
      throw Error(name, "is an SQLite database but not a rosbag2 one", "give a file that `ros2 bag record` wrote");
    }
    read_sqlite_topics(database, source);
    index_sqlite_messages(database, source);
  } catch (const Malformed&) {
    return salvage_sqlite(file, name);
  }
  source.open = [=]() -> BlockLoader {
    const auto database = std::make_shared<const Database>(file, true);
    return [=](const Block& block, const std::set<ChannelId>& wanted) {
      return load_rows(*database, name, block, wanted);
    };
  };
  return source;
}

void merge_sqlite_log(const std::filesystem::path& file, const std::filesystem::path& target) {
  namespace fs = std::filesystem;
  for (const char* ending : {"", "-wal"}) {
    const std::string copy = target.string() + ending;
    std::error_code error;
    if (fs::copy_file(file.string() + ending, copy, error)) {
      fs::permissions(copy, fs::perms::owner_write, fs::perm_options::add, error);
    }
    if (error) {
      throw Error(file, "cannot be copied to merge its -wal file (" + error.message() + ")",
                  "set TMPDIR to a folder on a larger disk");
    }
  }
  const Database database(target, false);
  Query(database, "PRAGMA wal_checkpoint(TRUNCATE)").next_row();
}

}  // namespace terrain::recording
