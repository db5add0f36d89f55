#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace terrain::report {

struct Cell {
  enum class Kind { kText, kNumber };

  Kind kind = Kind::kText;
  std::string text;             ///< as shown
  std::optional<double> value;  ///< of a number, in full, for CSV; unset where it is missing
  std::string detail;           ///< shown small beside the text, such as "±0.3"; left out of CSV
  bool best = false;            ///< marked
  bool is_loss = false;         ///< what is marked is bad news
};

Cell text_cell(std::string text);
/// A missing or non-finite value is shown as a dash.
Cell number_cell(std::optional<double> value, int decimals);
Cell count_cell(std::size_t count);

struct Column {
  std::string group;  ///< the heading over adjacent columns that share it; may be empty
  std::string title;
  bool minor = false;  ///< left out in a terminal
};

struct Table {
  std::string name;  ///< the stem of its files
  std::string title;
  std::string note;
  std::vector<Column> columns;
  std::size_t label_columns = 1;  ///< the leading columns that name a row, repeated when the table is split
  std::vector<std::vector<Cell>> rows;
};

struct TerminalStyle {
  std::size_t width = 80;
  bool bold = false;  ///< the best cells always get an asterisk; with this they are bold too
};

/// What suits standard output.
TerminalStyle standard_output_style();

// A table that is too wide for its medium is split into blocks, between column groups where that is enough.
std::string to_terminal(const Table& table, const TerminalStyle& style);
std::string to_markdown(const Table& table);
std::string to_html(const Table& table);
/// Needs the packages graphicx and longtable.
std::string to_latex(const Table& table);
/// One header line, and numbers in full.
std::string to_csv(const Table& table);

/// The tables one after the other, in standard_output_style().
std::string to_terminal(const std::vector<Table>& tables);

/// Writes NAME.md, NAME.csv and NAME.tex of each table, and tables.md and tables.tex, which hold them all.
/// The last is a whole document.
void write_table_files(const std::filesystem::path& folder, const std::vector<Table>& tables);

/// The NAME files in a folder that write_table_files() wrote there last, as its tables.md tells.
std::vector<std::filesystem::path> written_table_files(const std::filesystem::path& folder);

}  // namespace terrain::report
