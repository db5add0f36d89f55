#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace terrain::recording {

struct CsvLayout {
  char separator = ',';
  std::size_t header_line = 0;  ///< from 1; 0 without a header
  std::vector<std::string> header;
};

/// Looks through the first lines for the row and separator that give most of `known_columns`; nothing if none does.
/// With no known columns it finds the separator of the first row that starts with a number.
std::optional<CsvLayout> find_csv_layout(const std::filesystem::path& path,
                                         const std::vector<std::string>& known_columns);

/// A column's name without what does not matter in a match: case, a leading "#", and "-" or a space for "_".
std::string column_key(std::string_view name);

/// Puts "None" for the publisher's GID in a row of `ros2 topic echo --csv --include-message-info`. It is a Python
/// dictionary without quotes around it, whose bytes may look like any separator.
void drop_publisher_gid(std::string& line);

/// Splits a row into trimmed, unquoted cells, line by line.
class RowSplitter {
 public:
  explicit RowSplitter(char separator) : separator_(separator) {}

  /// Starts a new row, unless the last line left a quote open.
  void add_line(std::string_view line);
  bool in_quotes() const { return in_quotes_; }
  std::size_t bytes() const { return text_.size() + ends_.size(); }
  std::size_t size() const { return ends_.size(); }
  /// Empty beyond the end.
  std::string_view cell(std::size_t index) const;
  /// The number of cells up to the last that is not empty.
  std::size_t filled_size() const;

 private:
  char separator_;
  bool in_quotes_ = false;
  std::string text_;  ///< the cells, back to back
  std::vector<std::size_t> ends_;
};

}  // namespace terrain::recording
