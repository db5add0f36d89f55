#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <numeric>
#include <span>
#include <sstream>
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

std::vector<std::string> lines_of(const std::string& text, std::size_t width) {
  std::vector<std::string> lines;
  std::istringstream stream(wrapped(plain_text(text), width));
  for (std::string line; std::getline(stream, line);) lines.push_back(line);
  return lines;
}

/// How tightly a table is set.
struct Squeeze {
  bool breaks_titles = false;              ///< at their spaces
  std::size_t widest = std::size_t{1000};  ///< title or heading; a wider one is broken anywhere

  std::size_t width_of(const std::string& title) const {
    std::size_t width = breaks_titles ? 0 : display_width(title);
    std::istringstream words(title);
    for (std::string word; words >> word;) width = std::max(width, display_width(word));
    return std::min(width, widest);
  }
};

/// With the gap after each column, and widened until each group's heading fits.
std::vector<std::size_t> terminal_widths(const Table& table, const Squeeze& squeeze) {
  std::vector<std::size_t> widths;
  for (std::size_t column = 0; column < table.columns.size(); ++column) {
    const std::size_t content = content_width(measure_column(table, column));
    widths.push_back(std::max(squeeze.width_of(table.columns[column].title), content) + kGap);
  }
  for (const ColumnGroup& group : column_groups(table)) {
    const auto first = widths.begin() + group.first;
    const std::size_t needed = squeeze.width_of(group.title) + kGap;
    *first += needed - std::min(needed, std::accumulate(first, first + group.count, std::size_t{0}));
  }
  return widths;
}

std::string as_line(const std::string& text) {
  return text.substr(0, text.find_last_not_of(' ') + 1) + '\n';
}

struct Heading {
  std::string text;
  std::size_t width;  ///< with the gap
  bool flush_right;
};

/// Side by side, each broken into as many lines as it needs, and all ending on the last.
std::string heading_lines(const std::vector<Heading>& headings) {
  std::size_t height = 0;
  for (const Heading& heading : headings)
    height = std::max(height, lines_of(heading.text, heading.width - kGap).size());
  std::vector<std::string> rows(height);
  for (const Heading& heading : headings) {
    std::vector<std::string> lines = lines_of(heading.text, heading.width - kGap);
    lines.insert(lines.begin(), height - lines.size(), "");
    for (std::size_t row = 0; row < height; ++row) {
      const std::string padding = spaces(heading.width - kGap, display_width(lines[row]));
      rows[row] += (heading.flush_right ? padding + lines[row] : lines[row] + padding) + std::string(kGap, ' ');
    }
  }
  std::string text;
  for (const std::string& row : rows) text += as_line(row);
  return text;
}

std::string terminal_header(const Table& block, const std::vector<std::size_t>& widths) {
  std::vector<Heading> headings;
  std::vector<Heading> titles;
  std::string rule;
  for (const ColumnGroup& group : column_groups(block)) {
    std::size_t span = 0;
    for (std::size_t column = group.first; column < group.first + group.count; ++column) {
      titles.push_back({block.columns[column].title, widths[column], is_numeric(block, column)});
      span += widths[column];
    }
    headings.push_back({group.title, span, false});
    rule += std::string(span - kGap, '-') + std::string(kGap, ' ');
  }
  return heading_lines(headings) + heading_lines(titles) + as_line(rule);
}

std::string terminal_cell(const Cell& cell, const ColumnWidth& content, std::size_t width, bool bold) {
  const std::string text = cell.best && bold ? "\033[1m" + plain_text(cell.text) + "\033[0m" : plain_text(cell.text);
  const std::size_t used = display_width(cell.text);
  if (cell.kind == Cell::Kind::kText) return text + spaces(width, used);
  const std::size_t indent = width - kGap - content_width(content) + content.text - used;
  return std::string(indent, ' ') + text + (cell.best ? '*' : ' ') + plain_text(cell.detail) +
         spaces(width, indent + used + 1 + display_width(cell.detail));
}

std::string terminal_block(const Table& block, const Squeeze& squeeze, bool bold) {
  const std::vector<std::size_t> widths = terminal_widths(block, squeeze);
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

Table without_minor_columns(Table table) {
  for (std::size_t column = table.columns.size(); column-- > 0;) {
    if (!table.columns[column].minor) continue;
    table.columns.erase(table.columns.begin() + column);
    for (std::vector<Cell>& row : table.rows) row.erase(row.begin() + column);
  }
  return table;
}

/// The table with its long texts continued in further rows, so that the labels take at most half of `width`, and any
/// other column too.
Table with_texts_broken(const Table& table, std::size_t width) {
  std::vector<std::size_t> limits(table.columns.size(), width / 2 - kGap);
  const auto labels = std::span(limits).first(table.label_columns);
  for (std::size_t column = 0; column < labels.size(); ++column) {
    labels[column] = std::max<std::size_t>(measure_column(table, column).text, 1);
  }
  while (std::accumulate(labels.begin(), labels.end(), kGap * labels.size()) > width / 2 &&
         std::ranges::max(labels) > 4) {
    --*std::ranges::max_element(labels);
  }
  Table broken = table;
  broken.rows.clear();
  for (const std::vector<Cell>& row : table.rows) {
    const std::size_t first = broken.rows.size();
    broken.rows.push_back(row);
    for (std::size_t column = 0; column < row.size(); ++column) {
      if (row[column].kind != Cell::Kind::kText) continue;
      const std::vector<std::string> lines = lines_of(row[column].text, limits[column]);
      broken.rows.resize(std::max(broken.rows.size(), first + lines.size()), std::vector<Cell>(row.size()));
      for (std::size_t line = 0; line < lines.size(); ++line) broken.rows[first + line][column].text = lines[line];
    }
  }
  return broken;
}

/// The loosest setting that keeps each group of columns in one block, or a table without groups whole.
std::string terminal_blocks(const Table& table, const TerminalStyle& style) {
  const std::size_t width = std::max<std::size_t>(style.width, 20);
  const Squeeze tight{true, width / 2 - kGap};
  const auto cuts_a_group = [](const Table& left, const Table& right) {
    return left.columns.back().group == right.columns[right.label_columns].group;
  };
  const Table broken = with_texts_broken(table, width);
  std::string best;
  std::size_t fewest = std::numeric_limits<std::size_t>::max();
  for (const auto& [setting, squeeze] : {std::pair{table, Squeeze()},
                                         {table, tight},
                                         {with_details_below(table), tight},
                                         {broken, tight},
                                         {with_details_below(broken), tight}}) {
    const std::vector<Table> blocks = split_table(setting, terminal_widths(setting, squeeze), width + 1);
    std::string text;
    for (const Table& block : blocks) text += '\n' + terminal_block(block, squeeze, style.bold);
    const bool fits = std::ranges::all_of(blocks, [&, chosen = squeeze](const Table& block) {
      const std::vector<std::size_t> widths = terminal_widths(block, chosen);
      return std::accumulate(widths.begin(), widths.end(), std::size_t{0}) <= width + 1;
    });
    if (fits && std::adjacent_find(blocks.begin(), blocks.end(), cuts_a_group) == blocks.end()) return text;
    const std::size_t cost = text.size() + (fits ? 0 : 1 << 30);  // else the shortest that fits
    if (cost < fewest) best = text;
    fewest = std::min(fewest, cost);
  }
  return best;
}

}  // namespace

TerminalStyle standard_output_style() {
  return {terminal_width(), isatty(STDOUT_FILENO) != 0 && std::getenv("NO_COLOR") == nullptr};
}

std::string to_terminal(const Table& table, const TerminalStyle& style) {
  std::string text = wrapped(plain_text(table.title), style.width);
  text += terminal_blocks(without_minor_columns(table), style);
  return table.note.empty() ? text : text + '\n' + wrapped(plain_text(table.note), style.width);
}

std::string to_terminal(const std::vector<Table>& tables) {
  std::string text;
  for (const Table& table : tables) text += (text.empty() ? "" : "\n") + to_terminal(table, standard_output_style());
  return text;
}

}  // namespace terrain::report
