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

/// Nanoseconds from "2024-07-18 20:58:46.44", with "T" or a zone such as "Z" or "+02:00" or neither, or from
/// "18.07.2024 20:58:46". Without a zone it is taken as UTC, which keeps the differences between times.
std::optional<std::int64_t> parse_date(std::string_view text);

/// A column of dates, or of numbers in `unit`. Without one, the first row must be a Unix time, which shows its unit.
class TimeColumn {
 public:
  TimeColumn(std::size_t column, std::optional<TimeUnit> unit) : column_(column), unit_(unit) {}

  /// The time of the reader's row in nanoseconds.
  std::int64_t read(const CsvReader& reader);
  /// Nothing for dates.
  std::optional<TimeUnit> unit() const { return unit_; }

 private:
  std::size_t column_;
  std::optional<TimeUnit> unit_;
};

}  // namespace terrain::recording
