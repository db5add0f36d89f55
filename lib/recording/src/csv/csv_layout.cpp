#include "csv/csv_layout.hpp"

#include <algorithm>
#include <set>

#include "csv/line_reader.hpp"
#include "strings.hpp"

namespace terrain::recording {
namespace {

constexpr std::size_t kMaxLinesAboveHeader = 100;
constexpr std::string_view kCsvSeparators = "\t;|,";  // a comma last, since it may be a decimal one

std::vector<std::string> header_cells(const RowSplitter& row) {
  std::vector<std::string> names;
  for (std::size_t index = 0, size = row.filled_size(); index < size; ++index) {
    // PlotJuggler has written matrix entries as "covariance[4,4]" without quotes.
    const std::size_t open = names.empty() ? std::string::npos : names.back().rfind('[');
    const std::string_view cell = row.cell(index);
    const bool goes_on = open != std::string::npos &&
                         parse_whole<unsigned>(std::string_view(names.back()).substr(open + 1)) &&
                         cell.ends_with(']') && is_digit(cell.front());
    if (goes_on) {
      names.back().append(";").append(cell);
    } else {
      names.emplace_back(cell);
    }
  }
  return names;
}

CsvLayout headerless_layout(LineReader& lines) {
  CsvLayout layout;
  for (std::string line; lines.number() < kMaxLinesAboveHeader && lines.next(line);) {
    drop_publisher_gid(line);
    const std::size_t first = line.find_first_not_of(" \"-");
    if (first == std::string::npos || !is_digit(line[first])) continue;
    const auto used = [&](char separator) { return line.find(separator) != std::string::npos; };
    const auto* separator = std::find_if(kCsvSeparators.begin(), kCsvSeparators.end(), used);
    if (separator == kCsvSeparators.end()) continue;
    layout.separator = *separator;
    break;
  }
  return layout;
}

}  // namespace

std::string column_key(std::string_view name) {
  std::string key = lower_case(trim(name.starts_with('#') ? name.substr(1) : name));
  std::replace_if(
      key.begin(), key.end(), [](char letter) { return letter == ' ' || letter == '-'; }, '_');
  return key;
}

std::optional<CsvLayout> find_csv_layout(const std::filesystem::path& path,
                                         const std::vector<std::string>& known_columns) {
  LineReader lines(path);
  if (known_columns.empty()) return headerless_layout(lines);
  std::set<std::string> known;
  for (const std::string& name : known_columns) known.insert(column_key(name));

  std::optional<CsvLayout> best;
  std::pair<std::size_t, std::size_t> best_score;  // known columns, then all columns
  for (std::string line; lines.number() < kMaxLinesAboveHeader && lines.next(line);) {
    for (const char separator : kCsvSeparators) {
      if (separator != ',' && line.find(separator) == std::string::npos) continue;
      RowSplitter row(separator);
      row.add_line(line);
      std::set<std::string> found;
      for (std::size_t index = 0; index < row.size(); ++index) {
        if (const auto match = known.find(column_key(row.cell(index))); match != known.end()) found.insert(*match);
      }
      const std::pair score(found.size(), row.filled_size());
      if (found.empty() || score <= best_score) continue;
      best_score = score;
      best = CsvLayout{separator, lines.number(), header_cells(row)};
    }
  }
  return best;
}

void drop_publisher_gid(std::string& line) {
  constexpr std::string_view kBytes = "'data': b";
  const std::size_t start = line.find("{'implementation_identifier':");
  const std::size_t bytes = line.find(kBytes, start);
  if (bytes == std::string::npos) return;
  const std::size_t open = bytes + kBytes.size();
  std::size_t close = open + 1;
  while (close < line.size() && line[close] != line[open]) close += line[close] == '\\' ? 2 : 1;
  if (close + 1 < line.size() && line[close + 1] == '}') line.replace(start, close + 2 - start, "None");
}

void RowSplitter::add_line(std::string_view line) {
  if (in_quotes_) {
    ends_.pop_back();
    text_ += '\n';
  } else {
    text_.clear();
    ends_.clear();
  }
  bool at_start = !in_quotes_;  // of a cell: a quote anywhere else is an ordinary letter
  for (std::size_t index = 0; index < line.size(); ++index) {
    const char letter = line[index];
    if (letter == '"' && in_quotes_ && line.substr(index + 1).starts_with('"')) {
      text_ += line[++index];
    } else if (letter == '"' && (in_quotes_ || at_start)) {
      in_quotes_ = !in_quotes_;
    } else if (letter == separator_ && !in_quotes_) {
      ends_.push_back(text_.size());
      at_start = true;
      continue;
    } else {
      text_ += letter;
    }
    at_start = at_start && letter == ' ';
  }
  ends_.push_back(text_.size());
}

std::string_view RowSplitter::cell(std::size_t index) const {
  if (index >= ends_.size()) return {};
  const std::size_t start = index == 0 ? 0 : ends_[index - 1];
  return trim(std::string_view(text_).substr(start, ends_[index] - start));
}

std::size_t RowSplitter::filled_size() const {
  std::size_t filled = size();
  while (filled > 0 && cell(filled - 1).empty()) --filled;
  return filled;
}

}  // namespace terrain::recording
