// A table as Markdown, CSV, HTML and LaTeX.

#include <fmt/core.h>

#include "table_layout.hpp"
#include "terrain/base/text.hpp"
#include "terrain/report/escape.hpp"
#include "terrain/report/table.hpp"

namespace terrain::report {
namespace {

// Characters across one block. The paper's layout, four metrics of its four methods, fits each.
constexpr std::size_t kDocumentWidth = 170;
constexpr std::size_t kRowsOnLatexPage = 30;

std::vector<Table> document_blocks(const Table& table) {
  constexpr std::size_t kFewColumns = 10;  // which fit once their titles break
  if (!has_group_titles(table) && table.columns.size() <= kFewColumns) return {table};
  return split_table(table, stacked_widths(table), kDocumentWidth);
}

template <typename Item, typename Format>
std::string joined(const std::vector<Item>& items, std::string_view separator, const Format& format) {
  std::vector<std::string> parts;
  parts.reserve(items.size());
  for (const Item& item : items) parts.push_back(format(item));
  return join(parts, separator);
}

std::string markdown_cell(const Cell& cell) {
  const std::string text = cell.best ? "**" + markdown_text(cell.text) + "**" : markdown_text(cell.text);
  return cell.detail.empty() ? text : text + ' ' + markdown_text(cell.detail);
}

/// Markdown has one header line, so a group's heading stands over the title of its first column.
std::string markdown_block(const Table& block) {
  std::string header = "|";
  std::string rule = "|";
  for (const ColumnGroup& group : column_groups(block)) {
    for (std::size_t column = group.first; column < group.first + group.count; ++column) {
      const std::string heading = column == group.first ? markdown_text(group.title) : "";
      header += fmt::format(" {}{}{} |", heading, group.title.empty() ? "" : "<br>",
                            markdown_text(block.columns[column].title));
      rule += is_numeric(block, column) ? "--:|" : "---|";
    }
  }
  std::string text = header + '\n' + rule + '\n';
  for (const std::vector<Cell>& row : block.rows) text += "| " + joined(row, " | ", markdown_cell) + " |\n";
  return text;
}

std::string csv_cell(const Cell& cell) {
  if (cell.kind == Cell::Kind::kText) return csv_text(cell.text);
  return cell.value ? fmt::format("{}", *cell.value) : "";
}

std::string html_cell(const Cell& cell) {
  std::string text = html_text(cell.text);
  if (cell.best) text = (cell.is_loss ? "<b class=\"loss\">" : "<b>") + text + "</b>";
  if (!cell.detail.empty()) text += "<small>" + html_text(cell.detail) + "</small>";
  return (cell.kind == Cell::Kind::kNumber ? R"(<td class="number">)" : "<td>") + text + "</td>";
}

/// A comparison of several methods gets a block for each metric, and the browser sets side by side as many as fit.
std::vector<Table> html_blocks(const Table& table) {
  const std::vector<ColumnGroup> groups = column_groups(table);
  if (table.label_columns != 1 || groups.back().count < 3) return document_blocks(table);
  std::vector<Table> blocks;
  for (const ColumnGroup& group : groups) {
    if (group.first > 0) blocks.push_back(block_of(table, group.first, group.first + group.count));
  }
  return blocks;
}

std::string html_block(const Table& block) {
  std::string groups;
  std::string headings;
  std::string titles;
  for (const ColumnGroup& group : column_groups(block)) {
    groups += fmt::format(R"(<colgroup span="{}"{}></colgroup>)", group.count,
                          group.title.empty() ? "" : R"( class="group")");
    headings += group.title.empty()
                    ? "<td></td>"
                    : fmt::format(R"(<th scope="colgroup" colspan="{}">{}</th>)", group.count, html_text(group.title));
  }
  for (std::size_t column = 0; column < block.columns.size(); ++column) {
    titles += fmt::format(R"(<th scope="col"{}>{}</th>)", is_numeric(block, column) ? R"( class="number")" : "",
                          html_text(block.columns[column].title));
  }
  std::string text = fmt::format("<div class=\"scroll\"><table>{}\n<thead>{}<tr>{}</tr></thead>\n<tbody>\n", groups,
                                 has_group_titles(block) ? "<tr>" + headings + "</tr>" : "", titles);
  for (const std::vector<Cell>& row : block.rows) text += "<tr>" + joined(row, "", html_cell) + "</tr>\n";
  return text + "</tbody></table></div>\n";
}

std::string latex_cell(const Cell& cell) {
  std::string text = cell.best ? "\\textbf{" + latex_text(cell.text) + "}" : latex_text(cell.text);
  if (cell.detail.empty()) return text;
  return fmt::format(R"(\begin{{tabular}}[t]{{@{{}}r@{{}}}}{}\\[-3pt]{{\scriptsize {}}}\end{{tabular}})", text,
                     latex_text(cell.detail));
}

/// The parts of a tabular or longtable.
struct LatexParts {
  std::string alignment = "|";
  std::string header = "\\hline\n";
  std::string body;
};

LatexParts latex_parts(const Table& block) {
  LatexParts parts;
  const std::vector<ColumnGroup> groups = column_groups(block);
  for (const ColumnGroup& group : groups) {
    for (std::size_t column = group.first; column < group.first + group.count; ++column) {
      parts.alignment += is_numeric(block, column) ? 'r' : 'l';
    }
    parts.alignment += '|';
  }
  const auto heading = [](const ColumnGroup& group) {
    return group.title.empty() ? ""
                               : fmt::format(R"(\multicolumn{{{}}}{{c|}}{{{}}})", group.count, latex_text(group.title));
  };
  if (has_group_titles(block)) parts.header += joined(groups, " & ", heading) + " \\\\\n";
  parts.header += joined(block.columns, " & ", [](const Column& column) { return latex_text(column.title); });
  parts.header += " \\\\\n\\hline\n";
  for (const std::vector<Cell>& row : block.rows) parts.body += joined(row, " & ", latex_cell) + " \\\\\n";
  parts.body += "\\hline\n";
  return parts;
}

std::string latex_caption(const Table& table, bool continued) {
  if (continued) return "\\caption{" + latex_text(table.title) + ", continued.}";
  return fmt::format(R"(\caption{{{}. {}}}\label{{tab:{}}})", latex_text(table.title), latex_text(table.note),
                     table.name);
}

/// A float that shrinks to the text's width if it must.
std::string latex_float(const Table& block, bool continued) {
  const LatexParts parts = latex_parts(block);
  return fmt::format(
      "\\begin{{table*}}[htbp]\n\\centering\\tabcolsep=3pt\n{}{}\n\\smallskip\n"
      "\\resizebox{{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}}{{!}}{{%\n"
      "\\begin{{tabular}}{{{}}}\n{}{}\\end{{tabular}}}}\n\\end{{table*}}\n",
      continued ? "\\addtocounter{table}{-1}" : "", latex_caption(block, continued), parts.alignment, parts.header,
      parts.body);
}

std::string latex_long_table(const Table& block, bool continued) {
  const LatexParts parts = latex_parts(block);
  return fmt::format(
      "{{\\footnotesize\\tabcolsep=3pt\\LTcapwidth=\\linewidth{0}\n\\begin{{longtable}}{{{1}}}\n{2}\\\\\n"
      "{3}\\endfirsthead\n{3}\\endhead\n{4}\\end{{longtable}}}}\n",
      continued ? "\\addtocounter{table}{-1}" : "", parts.alignment, latex_caption(block, continued), parts.header,
      parts.body);
}

}  // namespace

std::string to_markdown(const Table& table) {
  const std::string text =
      "### " + markdown_text(table.title) + "\n\n" + joined(document_blocks(table), "\n", markdown_block);
  return table.note.empty() ? text : text + '\n' + markdown_text(table.note) + '\n';
}

std::string to_csv(const Table& table) {
  std::string text = joined(table.columns, ",", [](const Column& column) { return csv_text(full_title(column)); });
  for (const std::vector<Cell>& row : table.rows) text += '\n' + joined(row, ",", csv_cell);
  return text + '\n';
}

std::string to_html(const Table& table) {
  return fmt::format("<h3>{}</h3>\n<div class=\"blocks\">\n{}</div>\n{}", html_text(table.title),
                     joined(html_blocks(table), "", html_block),
                     table.note.empty() ? "" : R"(<p class="note">)" + html_text(table.note) + "</p>\n");
}

std::string to_latex(const Table& table) {
  std::string text = "% Needs \\usepackage{graphicx,longtable}.\n";
  bool continued = false;
  for (const Table& block : document_blocks(table)) {
    text += table.rows.size() > kRowsOnLatexPage ? latex_long_table(block, continued) : latex_float(block, continued);
    continued = true;
  }
  return text;
}

}  // namespace terrain::report
