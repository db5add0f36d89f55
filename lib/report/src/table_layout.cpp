#include "table_layout.hpp"

#include <algorithm>
#include <numeric>

#include "terrain/report/escape.hpp"

namespace terrain::report {
namespace {

/// The first column of each block, with each block filled as far as `limit` allows.
std::vector<std::size_t> block_starts(const Table& table, const std::vector<std::size_t>& widths, std::size_t limit) {
  const auto sum = [&](std::size_t first, std::size_t end) {
    return std::accumulate(widths.begin() + first, widths.begin() + end, std::size_t{0});
  };
  std::vector<std::size_t> starts = {table.label_columns};
  const auto cut_before = [&](std::size_t column, std::size_t unless_fits_up_to) {
    if (column > starts.back() && sum(0, table.label_columns) + sum(starts.back(), unless_fits_up_to) > limit) {
      starts.push_back(column);
    }
  };
  for (const ColumnGroup& group : column_groups(table)) {
    cut_before(group.first, group.first + group.count);
    for (std::size_t column = group.first + 1; column < group.first + group.count; ++column) {
      cut_before(column, column + 1);
    }
  }
  return starts;
}

}  // namespace

Table block_of(const Table& table, std::size_t first, std::size_t end) {
  const auto keep = [&](auto& items) {
    items.erase(items.begin() + end, items.end());
    items.erase(items.begin() + table.label_columns, items.begin() + first);
  };
  Table block = table;
  keep(block.columns);
  for (std::vector<Cell>& row : block.rows) keep(row);
  return block;
}

std::vector<ColumnGroup> column_groups(const Table& table) {
  std::vector<ColumnGroup> groups;
  for (std::size_t column = 0; column < table.columns.size(); ++column) {
    const std::string& title = table.columns[column].group;
    if (groups.empty() || title.empty() || groups.back().title != title) groups.push_back({title, column, 0});
    ++groups.back().count;
  }
  return groups;
}

bool has_group_titles(const Table& table) {
  return std::any_of(table.columns.begin(), table.columns.end(),
                     [](const Column& column) { return !column.group.empty(); });
}

bool is_numeric(const Table& table, std::size_t column) {
  return !table.rows.empty() && table.rows.front()[column].kind == Cell::Kind::kNumber;
}

std::string full_title(const Column& column) {
  return column.group.empty() ? column.title : column.group + ": " + column.title;
}

ColumnWidth measure_column(const Table& table, std::size_t column) {
  ColumnWidth width{.title = display_width(table.columns[column].title)};
  for (const std::vector<Cell>& row : table.rows) {
    width.text = std::max(width.text, display_width(row[column].text));
    width.detail = std::max(width.detail, display_width(row[column].detail));
  }
  return width;
}

std::vector<std::size_t> stacked_widths(const Table& table) {
  std::vector<std::size_t> widths;
  for (std::size_t column = 0; column < table.columns.size(); ++column) {
    const ColumnWidth width = measure_column(table, column);
    widths.push_back(std::max({width.title, width.text, width.detail}) + 2);
  }
  return widths;
}

std::vector<Table> split_table(const Table& table, const std::vector<std::size_t>& widths, std::size_t limit) {
  std::vector<std::size_t> starts = block_starts(table, widths, limit);
  while (starts.size() > 1 && limit-- > 0) {  // evens the blocks out: two metrics and two, not three and one
    std::vector<std::size_t> narrower = block_starts(table, widths, limit);
    if (narrower.size() > starts.size()) break;
    starts = std::move(narrower);
  }
  starts.push_back(table.columns.size());
  std::vector<Table> blocks;
  for (std::size_t block = 0; block + 1 < starts.size(); ++block) {
    blocks.push_back(block_of(table, starts[block], starts[block + 1]));
  }
  return blocks;
}

}  // namespace terrain::report
