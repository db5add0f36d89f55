#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "exports/csv_forms.hpp"
#include "exports/field_paths.hpp"
#include "exports/row_message.hpp"
#include "strings.hpp"
#include "terrain/recording/parts.hpp"

namespace terrain::recording {
namespace {

constexpr const char* kMendColumnMap = "correct the column map in the config";

std::optional<TimeUnit> log_time_unit(const CsvLog& log, const std::filesystem::path& file) {
  const std::map<std::string, TimeUnit> units = {{"s", TimeUnit::kSeconds},
                                                 {"ms", TimeUnit::kMilliseconds},
                                                 {"us", TimeUnit::kMicroseconds},
                                                 {"ns", TimeUnit::kNanoseconds}};
  if (log.time_unit.empty()) return std::nullopt;
  if (!units.contains(log.time_unit)) {
    throw Error(file, "the time unit \"" + excerpt(log.time_unit) + "\" is none of s, ms, us and ns", kMendColumnMap);
  }
  return units.at(log.time_unit);
}

class RowFilters {
 public:
  RowFilters(const std::vector<RowFilter>& filters, const CsvReader& reader) : filters_(filters), reader_(reader) {
    for (const RowFilter& filter : filters) columns_.push_back(reader.column(filter.column));
  }

  bool pass() {
    for (std::size_t index = 0; index < filters_.size(); ++index) {
      if (passes(filters_[index], columns_[index])) continue;
      note_near_miss(filters_[index], columns_[index]);
      return false;
    }
    any_passed_ = true;
    return true;
  }

  bool any_passed() const { return any_passed_; }

  void warn_of_near_misses(Spool& spool) const {
    if (near_misses_ == 0) return;
    spool.warn(
        fmt::format("the row filter left out {} row(s) that nearly pass, such as one with {}; correct the cells, or "
                    "add the value to the filter",
                    near_misses_, first_near_miss_));
  }

 private:
  // Cells are equal as text in any case, or as numbers: "1.0" is "1", and "TRUE" is both "true" and "1".
  bool passes(const RowFilter& filter, std::size_t column) const {
    if (filter.equals.empty()) {
      const double number = reader_.number(column);
      return number >= filter.minimum && number <= filter.maximum;
    }
    const std::string text = lower_case(reader_.text(column));
    const auto number = parse_csv_number(reader_.numeral(column));
    return std::any_of(filter.equals.begin(), filter.equals.end(), [&](const std::string& wanted) {
      return text == lower_case(wanted) || (number && number == parse_csv_number(wanted));
    });
  }

  // A cell that is a wanted word but for punctuation, or has no ASCII letter at all, is likely a slip.
  void note_near_miss(const RowFilter& filter, std::size_t column) {
    const auto letters = [](std::string_view text) {
      std::string kept = lower_case(text);
      std::erase_if(kept, [](char letter) { return !is_word_letter(letter); });
      return kept;
    };
    if (filter.equals.empty() || parse_csv_number(reader_.numeral(column))) return;
    const std::string found = letters(reader_.text(column));
    const auto is_near = [&](const std::string& wanted) { return found.empty() || found == letters(wanted); };
    if (std::any_of(filter.equals.begin(), filter.equals.end(), is_near) && near_misses_++ == 0) {
      first_near_miss_ = fmt::format("\"{}\" in column {}", excerpt(reader_.text(column)), excerpt(filter.column));
    }
  }

  const std::vector<RowFilter>& filters_;
  const CsvReader& reader_;
  std::vector<std::size_t> columns_;
  bool any_passed_ = false;
  std::size_t near_misses_ = 0;
  std::string first_near_miss_;
};

std::shared_ptr<const MessageType> mapped_type(const CsvTopic& topic, const std::filesystem::path& file) {
  std::vector<std::string> paths;
  for (const auto& [path, column] : topic.columns) paths.push_back(path);
  for (const auto& [path, text] : topic.constants) paths.push_back(path);
  try {
    auto type = topic.type.empty() ? made_up_type(topic.name, paths) : builtin_type(topic.type);
    for (const std::string& path : paths) {
      if (field_at(*type, path) == nullptr) throw Malformed(type->name + " has no field " + excerpt(path));
    }
    for (const auto& [path, scale] : topic.scales) {
      if (!topic.columns.contains(path)) throw Malformed(excerpt(path) + " has a scale but no column");
    }
    return type;
  } catch (const Malformed& fault) {
    throw Error(file, "topic " + topic.name + " cannot be made, as " + fault.what(), kMendColumnMap);
  }
}

class MappedTopic {
 public:
  MappedTopic(const CsvTopic& topic, const CsvReader& reader, const std::filesystem::path& file)
      : topic_(topic), reader_(reader), type_(mapped_type(topic, file)), filters_(topic.filters, reader) {
    for (const auto& [path, name] : topic.columns) {
      const auto scale = topic.scales.find(path);
      cells_.push_back({path, reader.column(name), scale != topic.scales.end() ? scale->second : 1,
                        field_at(*type_, path)->is_number()});
    }
    for (const std::string& name : topic.on_change) watched_.push_back(reader.column(name));
  }

  // Sees every row, also those that the log's filters drop: a sample is new in the row where it first appears.
  void take_row(std::int64_t time, bool kept, TimeUnit stamp_unit, Spool& spool) {
    const auto empty = [&](const Cell& cell) { return reader_.text(cell.column).empty(); };
    if (std::all_of(cells_.begin(), cells_.end(), empty) || !changed() || !kept || !filters_.pass()) return;
    RowMessage message(type_, reader_, time, stamp_unit);
    for (const auto& [path, text] : topic_.constants) message.set(path, text);
    for (const Cell& cell : cells_) {
      if (cell.is_number) {
        message.set_number(cell.path, cell.scale * reader_.number(cell.column));
      } else {
        message.set_cell(cell.path, reader_, cell.column);
      }
    }
    spool.write(topic_.name, time, message.builder());
  }

  void warn_of_filters(Spool& spool) const {
    filters_.warn_of_near_misses(spool);
    if (!topic_.filters.empty() && !filters_.any_passed()) {
      spool.warn("no row passes the filter of " + topic_.name + "; loosen it in the config");
    }
  }

 private:
  struct Cell {
    std::string path;
    std::size_t column;
    double scale;
    bool is_number;
  };

  bool changed() {
    std::string now;
    for (const std::size_t column : watched_) now.append(reader_.text(column)).append("\n");
    return watched_.empty() || std::exchange(last_seen_, now) != now;
  }

  const CsvTopic& topic_;
  const CsvReader& reader_;
  std::shared_ptr<const MessageType> type_;
  RowFilters filters_;
  std::vector<Cell> cells_;
  std::vector<std::size_t> watched_;
  std::string last_seen_;
};

}  // namespace

std::vector<std::string> wide_log_columns(const CsvLog& log) {
  std::vector<std::string> names = {log.time_column};
  for (const CsvTopic& topic : log.topics) {
    for (const auto& [path, column] : topic.columns) names.push_back(column);
  }
  return names;
}

std::vector<std::string> wide_log_runs(const std::filesystem::path& path, const CsvLog& log) {
  std::error_code ignored;
  if (log.run_column.empty() || !std::filesystem::is_regular_file(path, ignored) || has_bag_ending(path) ||
      !CsvReader::has_header(path, wide_log_columns(log))) {
    return {};
  }
  CsvReader reader(path, wide_log_columns(log));
  const std::size_t column = reader.column(log.run_column);
  RowFilters filters(log.filters, reader);
  std::vector<std::string> values;
  std::set<std::string> seen{""};  // as a filter compares them
  while (reader.next_row()) {
    if (reader.unterminated() && reader.size() < reader.header().size()) break;  // cut off
    if (filters.pass() && seen.insert(lower_case(reader.text(column))).second) values.emplace_back(reader.text(column));
  }
  return values;
}

void read_wide_log(const CsvLog& log, Spool& spool) {
  CsvReader reader(spool.file(), wide_log_columns(log));
  const std::optional<TimeUnit> unit = log_time_unit(log, spool.file());
  TimeColumn times(reader.column(log.time_column), unit);
  RowFilters filters(log.filters, reader);
  std::vector<MappedTopic> topics;
  topics.reserve(log.topics.size());
  for (const CsvTopic& topic : log.topics) topics.emplace_back(topic, reader, spool.file());

  std::size_t rows = 0;
  spool.read_rows(reader, [&] {
    const std::int64_t time = times.read(reader);
    const bool kept = filters.pass();
    for (MappedTopic& topic : topics) topic.take_row(time, kept, times.unit().value_or(TimeUnit::kSeconds), spool);
    ++rows;
  });
  if (rows > 0 && !filters.any_passed()) {
    throw Error(spool.file(), fmt::format("none of its {} rows passes the row filter", rows),
                "loosen it in the config");
  }
  filters.warn_of_near_misses(spool);
  for (const MappedTopic& topic : topics) topic.warn_of_filters(spool);
}

}  // namespace terrain::recording
