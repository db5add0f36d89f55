#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "terrain/recording/csv_reader.hpp"

namespace terrain::recording {

/// A unit of time, as the power of ten that turns it into nanoseconds.
enum class TimeUnit { kNanoseconds = 0, kMicroseconds = 3, kMilliseconds = 6, kSeconds = 9 };

/// Nanoseconds from a decimal numeral, with no rounding through a double. Nothing if it is not one, or too large.
std::optional<std::int64_t> parse_time(std::string_view numeral, TimeUnit unit);

/// The unit that makes `numeral` a Unix time between the years 2001 and 2200.
std::optional<TimeUnit> unix_time_unit(std::string_view numeral);

/// The unit that `numeral` shows as a Unix time, or else the `usual` one. Where that is nanoseconds, a whole number
/// keeps it, since simulated time can look like a Unix time in a larger unit.
std::optional<TimeUnit> likely_time_unit(std::string_view numeral, std::optional<TimeUnit> usual);

/// `mcap cat` writes seconds with a point, and nanoseconds without.
TimeUnit mcap_unit(std::string_view numeral);

/// Nanoseconds from "2024-07-18 20:58:46.44", with "T" or "/" for the space and with any zone, or from
/// "18.07.2024 20:58:46". Without a zone it is taken as UTC, which keeps the differences between times.
std::optional<std::int64_t> parse_date(std::string_view text);

/// A column of dates, or of numbers in `unit`. Without one, a Unix time in the first row shows its unit, and any other
/// is in the `usual` unit of its export.
class TimeColumn {
 public:
  TimeColumn(std::size_t column, std::optional<TimeUnit> unit, std::optional<TimeUnit> usual = std::nullopt)
      : column_(column), unit_(unit), usual_(usual) {}

  /// The time of the reader's row in nanoseconds.
  std::int64_t read(const CsvReader& reader);
  /// Nothing for dates.
  std::optional<TimeUnit> unit() const { return unit_; }

 private:
  std::size_t column_;
  std::optional<TimeUnit> unit_;
  std::optional<TimeUnit> usual_;
};

}  // namespace terrain::recording
