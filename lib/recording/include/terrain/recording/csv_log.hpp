#pragma once

#include <limits>
#include <map>
#include <string>
#include <vector>

namespace terrain::recording {

/// Keeps the rows whose cell in `column` is one of `equals` or, if that is empty, a number in [minimum, maximum].
struct RowFilter {
  std::string column;
  std::vector<std::string> equals;
  double minimum = -std::numeric_limits<double>::infinity();
  double maximum = std::numeric_limits<double>::infinity();
};

/// A topic made from columns. A row gives one message, unless all of the topic's cells are empty.
/// Fields that are not named stay zero, and `header.stamp` is the row's time.
struct CsvTopic {
  std::string name;
  /// A built-in type such as "nav_msgs/msg/Odometry". If empty, the type is made of float64 fields at the paths given.
  std::string type;
  std::map<std::string, std::string> columns;    ///< field path, such as "velocity[0]" -> column
  std::map<std::string, std::string> constants;  ///< field path, such as "name[0]" -> its text or number
  std::map<std::string, double> scales;          ///< field path -> factor on its column
  /// Where a logger repeats the last sample: a message is made only when one of these columns changes.
  std::vector<std::string> on_change;
  std::vector<RowFilter> filters;  ///< for this topic alone
};

/// How to read a wide CSV log, which has a row per instant. Column names match whatever their case.
struct CsvLog {
  std::string time_column;
  /// "s", "ms", "us" or "ns". If empty, it is told from the size of Unix times. Dates need none.
  std::string time_unit;
  std::vector<CsvTopic> topics;
  std::vector<RowFilter> filters;  ///< a row must pass all
  std::string run_column{};        ///< ingest makes a run of the rows with each value in it; may be empty
};

}  // namespace terrain::recording
