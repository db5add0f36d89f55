#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "terrain/base/error.hpp"

namespace terrain::recording {

/// Reads CSV row by row, as people and spreadsheets save it: UTF-8, UTF-16 or UTF-32; commas, semicolons, tabs or bars;
/// decimal commas; any line ending; quotes; padded cells; and title, comment, empty and repeated header rows.
class CsvReader {
 public:
  /// The header is the row near the top that has most of `known_columns`. With none given, the file has no header.
  CsvReader(const std::filesystem::path& path, const std::vector<std::string>& known_columns);
  ~CsvReader();

  /// Whether the constructor would find a header.
  static bool has_header(const std::filesystem::path& path, const std::vector<std::string>& known_columns);

  const std::vector<std::string>& header() const;
  /// Case does not matter, and spaces and "-" match "_". Throws if two columns match equally well.
  std::optional<std::size_t> find_column(std::string_view name) const;
  /// The same, but throws if there is none.
  std::size_t column(std::string_view name) const;

  /// Moves to the next row; false at the end. Throws if it has more cells than the header.
  bool next_row();
  /// Lets rows have more or fewer cells than the header, for a caller that can tell what they hold.
  void allow_uneven_rows();
  bool allows_uneven_rows() const;

  /// The number of cells that the row was written with.
  std::size_t size() const;
  /// Trimmed UTF-8; empty beyond the row's end. Valid until the next row.
  std::string_view text(std::size_t column) const;
  /// The same in whatever code page the file has.
  std::string_view bytes(std::size_t column) const;
  /// The cell with a decimal point and a plain minus sign, whichever the file writes. For cells that hold numbers.
  std::string numeral(std::size_t column) const;
  /// NaN for an empty cell or a mark such as "NA"; true and false are 1 and 0. Throws for other text.
  double number(std::size_t column) const;
  /// Whether the file ends within this row, without a line ending.
  bool unterminated() const;
  /// Whether the last line of the file opens a quote and ends within it, for which next_row() has thrown.
  bool in_quotes() const;

  /// Where the row starts, from 1.
  std::size_t line() const;
  /// An error that names the file and the row's line.
  Error error(const std::string& cause, const std::string& remedy) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// What CsvReader::number() makes of a numeral; nothing if it is not a number.
std::optional<double> parse_csv_number(std::string_view numeral);

}  // namespace terrain::recording
