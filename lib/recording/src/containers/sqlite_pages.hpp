#pragma once

#include <optional>
#include <vector>

#include "containers/input_file.hpp"
#include "containers/source.hpp"

namespace terrain::recording {

/// A row of a table, as it lies in a page.
struct SqliteRow {
  struct Cell {
    enum class Type { kNull, kInteger, kBlob, kText, kOther } type;
    std::int64_t integer;
    ByteSpan bytes;
  };

  std::int64_t id = 0;
  std::vector<Cell> cells;
  SharedBytes record;  ///< holds the cells' bytes
};

/// Reads rows straight from the pages of an SQLite file, where a crash or a cut has broken its b-trees.
class SqlitePages {
 public:
  /// Throws Malformed if the file's header is unsound.
  explicit SqlitePages(const std::filesystem::path& file);

  /// False if the file is shorter or longer than its header says: it was cut, or a transaction never finished.
  bool has_stated_size() const;
  std::uint32_t page_count() const;
  /// The complete rows of a page, counted from 1; none if it is not the leaf of a table.
  std::vector<SqliteRow> rows(std::uint32_t page) const;

 private:
  SharedBytes read_page(std::uint64_t page) const;
  SqliteRow read_row(ByteSpan cell) const;
  SharedBytes read_record(ByteReader& cell, std::uint64_t size) const;

  InputFile file_;
  std::size_t page_size_ = 0;
  std::size_t usable_size_ = 0;
  std::optional<std::uint64_t> stated_pages_;
};

/// Gives a row of the table message_definitions to the channels of its type.
void attach_definition(Source& source, std::string_view type, std::string_view encoding, std::string_view text);

}  // namespace terrain::recording
