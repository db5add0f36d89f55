#include <algorithm>

#include "containers/readers.hpp"
#include "containers/sqlite_pages.hpp"

namespace terrain::recording {
namespace {

using CellType = SqliteRow::Cell::Type;

// Without the b-trees, a row's table is told from its cells. The first is the id, which is stored as null.

// (id, topic_id, timestamp, data)
bool is_message_row(const SqliteRow& row) {
  return row.cells.size() >= 4 && row.cells[0].type == CellType::kNull && row.cells[1].type == CellType::kInteger &&
         row.cells[2].type == CellType::kInteger && row.cells[3].type == CellType::kBlob;
}

// (id, name, type, serialization_format, ...) or (id, topic_type, encoding, encoded_message_definition, ...)
bool is_text_row(const SqliteRow& row) {
  return row.cells.size() >= 4 && row.cells[0].type == CellType::kNull && row.cells[1].type == CellType::kText &&
         row.cells[2].type == CellType::kText && row.cells[3].type == CellType::kText;
}

struct MessageLeaf {
  std::int64_t first_row;
  std::uint32_t page;
  auto operator<=>(const MessageLeaf&) const = default;
};

// Declares the topics, and returns the pages with messages in the order that those were written.
std::vector<MessageLeaf> find_message_leaves(const SqlitePages& pages, Source& source) {
  std::vector<MessageLeaf> leaves;
  std::vector<SqliteRow> definitions;
  for (std::uint32_t page = 2; page <= pages.page_count(); ++page) {
    for (const SqliteRow& row : pages.rows(page)) {
      if (is_message_row(row) && (leaves.empty() || leaves.back().page != page)) leaves.push_back({row.id, page});
      if (!is_text_row(row)) continue;
      if (as_text(row.cells[2].bytes).find('/') == std::string_view::npos) {
        if (definitions.size() < kMaxTopics && row.record.view.size() <= kMaxDefinitionBytes)
          definitions.push_back(row);
        continue;
      }
      Channel& channel = source.channel(row.id);
      channel.name = as_text(row.cells[1].bytes);
      channel.type = as_text(row.cells[2].bytes);
      channel.encoding = as_text(row.cells[3].bytes);
    }
  }
  for (const SqliteRow& row : definitions) {
    attach_definition(source, as_text(row.cells[1].bytes), as_text(row.cells[2].bytes), as_text(row.cells[3].bytes));
  }
  std::sort(leaves.begin(), leaves.end());
  return leaves;
}

LoadedBlock load_leaves(const SqlitePages& pages, std::span<const std::uint32_t> leaves,
                        const std::set<ChannelId>& wanted) {
  LoadedBlock loaded;
  for (const std::uint32_t page : leaves) {
    for (const SqliteRow& row : pages.rows(page)) {
      if (!is_message_row(row) || !wanted.contains(row.cells[1].integer)) continue;
      loaded.messages.push_back({row.cells[1].integer, row.cells[2].integer, {row.record.owner, row.cells[3].bytes}});
      loaded.bytes += row.record.view.size();
    }
  }
  return loaded;
}

}  // namespace

Source salvage_sqlite(const std::filesystem::path& file, const std::string& name) {
  Source source;
  source.name = name;
  source.format = "sqlite3";
  const SqlitePages pages(file);
  const auto kept_pages = std::make_shared<std::vector<std::uint32_t>>();  // a block is a range of these
  std::int64_t last_row = 0;
  std::size_t block_bytes = kBlockBytes;
  for (const MessageLeaf& leaf : find_message_leaves(pages, source)) {
    if (leaf.first_row <= last_row) continue;  // a stale copy of rows that have moved
    if (block_bytes >= kBlockBytes) {
      source.blocks.emplace_back().first = std::ssize(*kept_pages);
      block_bytes = 0;
    }
    kept_pages->push_back(leaf.page);
    source.blocks.back().last = std::ssize(*kept_pages);
    for (const SqliteRow& row : pages.rows(leaf.page)) {
      if (!is_message_row(row)) continue;
      source.count(row.cells[1].integer, row.cells[2].integer);
      block_bytes += row.record.view.size() + sizeof(RawMessage);
      last_row = std::max(last_row, row.id);
    }
  }
  if (source.channels.empty()) throw Malformed("no topic or message is left in it");

  const std::int64_t missing = std::max<std::int64_t>(0, last_row - static_cast<std::int64_t>(source.message_count()));
  source.warnings.push_back(
      fmt::format("{}: is cut off or damaged; {}, and lost {} before the last of them and whatever was recorded later",
                  name, source.kept(), missing));
  source.open = [=]() -> BlockLoader {
    const auto input = std::make_shared<const SqlitePages>(file);
    return [=](const Block& block, const std::set<ChannelId>& wanted) {
      return load_leaves(*input, std::span(*kept_pages).subspan(block.first, block.last - block.first), wanted);
    };
  };
  return source;
}

}  // namespace terrain::recording
