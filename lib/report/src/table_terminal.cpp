#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <numeric>
#include <utility>

#include "table_layout.hpp"
#include "terrain/report/escape.hpp"
#include "terrain/report/table.hpp"

namespace terrain::report {
namespace {

constexpr std::size_t kGap = 2;  // between columns; the first place holds the asterisk of the cell before

std::string spaces(std::size_t width, std::size_t used) {
  return std::string(width - std::min(width, used), ' ');
}

std::size_t content_width(const ColumnWidth& width) {
  return width.text + (width.detail > 0 ? width.detail + 1 : 0);
}

/// With the gap after each column, and widened until each group's heading fits.
std::vector<std::size_t> terminal_widths(const Table& table) {
  std::vector<std::size_t> widths;
  for (std::size_t column = 0; column < table.columns.size(); ++column) {
    const ColumnWidth width = measure_column(table, column);
    widths.push_back(std::max(width.title, content_width(width)) + kGap);
  }
  for (const ColumnGroup& group : column_groups(table)) {
    const auto first = widths.begin() + group.first;
    const std::size_t needed = display_width(group.title) + kGap;
    *first += needed - std::min(needed, std::accumulate(first, first + group.count, std::size_t{0}));
  }
  return widths;
}

std::string as_line(const std::string& text) {
  return text.substr(0, text.find_last_not_of(' ') + 1) + '\n';
}

std::string terminal_header(const Table& block, const std::vector<std::size_t>& widths) {
  std::string headings;
  std::string titles;
  std::string rule;
  for (const ColumnGroup& group : column_groups(block)) {
    std::size_t span = 0;
    for (std::size_t column = group.first; column < group.first + group.count; ++column) {
      const std::string title = plain_text(block.columns[column].title);
      const std::string padding = spaces(widths[column] - kGap, display_width(title));
      titles += is_numeric(block, column) ? padding + title : title + padding;
      titles.append(kGap, ' ');
      span += widths[column];
    }
    headings += plain_text(group.title) + spaces(span, display_width(group.title));
    rule += std::string(span - kGap, '-') + std::string(kGap, ' ');
  }
  return (has_group_titles(block) ? as_line(headings) : "") + as_line(titles) + as_line(rule);
}

std::string terminal_cell(const Cell& cell, const ColumnWidth& content, std::size_t width, bool bold) {
  const std::string text = cell.best && bold ? "\033[1m" + plain_text(cell.text) + "\033[0m" : plain_text(cell.text);
  const std::size_t used = display_width(cell.text);
  if (cell.kind == Cell::Kind::kText) return text + spaces(width, used);
  const std::size_t indent = width - kGap - content_width(content) + content.text - used;
  return std::string(indent, ' ') + text + (cell.best ? '*' : ' ') + plain_text(cell.detail) +
         spaces(width, indent + used + 1 + display_width(cell.detail));
}

std::string terminal_block(const Table& block, bool bold) {
  const std::vector<std::size_t> widths = terminal_widths(block);
  std::vector<ColumnWidth> contents;
  for (std::size_t column = 0; column < widths.size(); ++column) contents.push_back(measure_column(block, column));
  std::string text = terminal_header(block, widths);
  for (const std::vector<Cell>& row : block.rows) {
    std::string line;
    for (std::size_t column = 0; column < row.size(); ++column) {
      line += terminal_cell(row[column], contents[column], widths[column], bold);
    }
    text += as_line(line);
  }
  return text;
}

/// The table with each row's details in a row of their own, where they need no brackets: this makes it narrower.
Table with_details_below(const Table& table) {
  Table stacked = table;
  stacked.rows.clear();
  for (std::vector<Cell> row : table.rows) {
    std::vector<Cell> details(row.size());
    for (std::size_t column = 0; column < row.size(); ++column) {
      details[column].kind = row[column].kind;
      const std::string detail = std::exchange(row[column].detail, "");
      details[column].text = detail.starts_with('(') ? detail.substr(1, detail.size() - 2) : detail;
    }
    stacked.rows.push_back(row);
    if (std::any_of(details.begin(), details.end(), [](const Cell& cell) { return !cell.text.empty(); })) {
      stacked.rows.push_back(details);
    }
  }
  return stacked;
}

std::vector<Table> terminal_blocks(const Table& table, std::size_t width) {
  const auto split = [width](const Table& whole) { return split_table(whole, terminal_widths(whole), width + 1); };
  std::vector<Table> blocks = split(table);
  const auto cuts_a_group = [](const Table& left, const Table& right) {
    return !left.columns.back().group.empty() && left.columns.back().group == right.columns[right.label_columns].group;
  };
  if (std::adjacent_find(blocks.begin(), blocks.end(), cuts_a_group) == blocks.end()) return blocks;
  return split(with_details_below(table));
}

}  // namespace

TerminalStyle standard_output_style() {
  return {terminal_width(), isatty(STDOUT_FILENO) != 0 && std::getenv("NO_COLOR") == nullptr};
}

std::string to_terminal(const Table& table, const TerminalStyle& style) {
  std::string text = wrapped(plain_text(table.title), style.width);
  for (const Table& block : terminal_blocks(table, style.width)) text += '\n' + terminal_block(block, style.bold);
  return table.note.empty() ? text : text + '\n' + wrapped(plain_text(table.note), style.width);
}

std::string to_terminal(const std::vector<Table>& tables) {
  std::string text;
  for (const Table& table : tables) text += (text.empty() ? "" : "\n") + to_terminal(table, standard_output_style());
  return text;
}

}  // namespace terrain::report
