#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "terrain/report/table.hpp"

namespace terrain::report {

/// Adjacent columns under one heading. A column without a heading is a group of its own.
struct ColumnGroup {
  std::string title;
  std::size_t first = 0;
  std::size_t count = 0;
};

std::vector<ColumnGroup> column_groups(const Table& table);

/// The label columns and columns first … end − 1.
Table block_of(const Table& table, std::size_t first, std::size_t end);

bool has_group_titles(const Table& table);

/// Whether the column holds numbers, which are set flush right.
bool is_numeric(const Table& table, std::size_t column);

/// "group: title", for formats with one header line.
std::string full_title(const Column& column);

/// The width in characters of each column's title or longest text, and of its longest detail.
struct ColumnWidth {
  std::size_t title = 0;
  std::size_t text = 0;
  std::size_t detail = 0;
};
ColumnWidth measure_column(const Table& table, std::size_t column);

/// The column widths, with a cell's detail set below its text.
std::vector<std::size_t> stacked_widths(const Table& table);

/// Cuts the table into blocks whose `widths` add up to at most `limit`, as far as single columns allow.
std::vector<Table> split_table(const Table& table, const std::vector<std::size_t>& widths, std::size_t limit);

}  // namespace terrain::report
