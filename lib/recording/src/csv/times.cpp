#include "csv/times.hpp"

#include <algorithm>
#include <chrono>

#include "strings.hpp"

namespace terrain::recording {
namespace {

constexpr std::int64_t kNanosecondsPerSecond = 1'000'000'000;

// Reads the numbers of a date one by one. After a mismatch it stays failed.
struct DateScanner {
  std::string_view rest;
  bool sound = true;

  int number(std::size_t most_digits) {
    const std::string_view digits = rest.substr(0, std::min(rest.find_first_not_of("0123456789"), most_digits));
    rest.remove_prefix(digits.size());
    sound = sound && !digits.empty();
    return parse_whole<int>(digits).value_or(0);
  }

  bool accept(std::string_view letters) {
    if (rest.empty() || letters.find(rest.front()) == std::string_view::npos) return false;
    rest.remove_prefix(1);
    return true;
  }

  int number_after(std::string_view letters, std::size_t most_digits) {
    sound = accept(letters) && sound;
    return number(most_digits);
  }
};

std::chrono::year_month_day scan_day(DateScanner& scanner) {
  const bool year_first = scanner.rest.find_first_not_of("0123456789") == 4;
  const std::string_view marks = year_first ? "-/." : ".";  // 01/02/2024 has two readings
  const int first = scanner.number(4);
  const int month = scanner.number_after(marks, 2);
  const int last = scanner.number_after(marks, 4);
  const int day = std::min(year_first ? last : first, 32);
  return std::chrono::year(year_first ? first : last) / month / day;
}

// Seconds east of UTC.
int scan_zone(DateScanner& scanner) {
  scanner.rest = trim(scanner.rest);
  if (scanner.rest == "UTC" || scanner.rest == "Z") scanner.rest = {};
  if (scanner.rest.empty()) return 0;
  const int sign = scanner.rest.starts_with('-') ? -1 : 1;
  const int hours = scanner.number_after("+-", 2);
  const int minutes = scanner.accept(":") || !scanner.rest.empty() ? scanner.number(2) : 0;
  return sign * (3600 * hours + 60 * minutes);
}

}  // namespace

std::optional<std::int64_t> parse_time(std::string_view numeral, TimeUnit unit) {
  const bool negative = numeral.starts_with('-');
  if (negative || numeral.starts_with('+')) numeral.remove_prefix(1);
  std::int64_t shift = static_cast<int>(unit);
  if (const std::size_t mark = numeral.find_first_of("eE"); mark != std::string_view::npos) {
    const std::string_view power = numeral.substr(mark + 1);
    const auto exponent = parse_whole<std::int8_t>(power.starts_with('+') ? power.substr(1) : power);
    if (!exponent) return std::nullopt;
    shift += *exponent;
    numeral = numeral.substr(0, mark);
  }
  std::string digits(numeral);
  const std::size_t point = std::min(digits.find('.'), digits.size());
  digits.erase(point, 1);
  if (digits.empty() || !std::all_of(digits.begin(), digits.end(), is_digit)) return std::nullopt;
  digits.resize(std::max<std::int64_t>(static_cast<std::int64_t>(point) + shift, 0), '0');  // to whole nanoseconds
  return parse_whole<std::int64_t>((negative ? "-0" : "0") + digits);
}

std::optional<TimeUnit> unix_time_unit(std::string_view numeral) {
  for (const TimeUnit unit :
       {TimeUnit::kSeconds, TimeUnit::kMilliseconds, TimeUnit::kMicroseconds, TimeUnit::kNanoseconds}) {
    const std::int64_t seconds = parse_time(numeral, unit).value_or(0) / kNanosecondsPerSecond;
    if (seconds >= 1'000'000'000 && seconds < 7'258'000'000) return unit;
  }
  return std::nullopt;
}

std::optional<TimeUnit> likely_time_unit(std::string_view numeral, std::optional<TimeUnit> usual) {
  const bool whole = numeral.find('.') == std::string_view::npos || numeral.ends_with(".0");
  const std::optional<TimeUnit> shown = unix_time_unit(numeral);
  return shown && !(whole && usual == TimeUnit::kNanoseconds) ? shown : usual;
}

TimeUnit mcap_unit(std::string_view numeral) {
  return numeral.find('.') != std::string_view::npos ? TimeUnit::kSeconds : TimeUnit::kNanoseconds;
}

std::optional<std::int64_t> parse_date(std::string_view text) {
  DateScanner scanner{text};
  const std::chrono::year_month_day day = scan_day(scanner);
  const int hour = scanner.number_after("Tt _/-", 2);
  const int minute = scanner.number_after(":", 2);
  const int second = scanner.number_after(":", 2);
  std::int64_t fraction = 0;
  if (scanner.accept(".,")) {
    const std::string_view digits = scanner.rest.substr(0, scanner.rest.find_first_not_of("0123456789"));
    fraction = parse_time("0." + std::string(digits), TimeUnit::kSeconds).value_or(0);
    scanner.rest.remove_prefix(digits.size());
  }
  const int zone = scan_zone(scanner);
  const int year = static_cast<int>(day.year());
  const bool in_range = day.ok() && year >= 1900 && year < 2200 && hour < 24 && minute < 60 && second <= 60;
  if (!scanner.sound || !scanner.rest.empty() || !in_range) return std::nullopt;
  const std::int64_t days = std::chrono::sys_days(day).time_since_epoch().count();
  return (86'400 * days + 3600 * hour + 60 * minute + second - zone) * kNanosecondsPerSecond + fraction;
}

std::int64_t TimeColumn::read(const CsvReader& reader) {
  const std::string_view cell = reader.text(column_);
  if (cell.find(':') != std::string_view::npos) {
    if (const auto time = parse_date(cell)) return *time;
    throw reader.error("\"" + excerpt(cell) + "\" is not a date and time with one clear reading",
                       "write it like 2024-07-18 20:58:46.440");
  }
  const std::string numeral = reader.numeral(column_);
  if (!unit_ && parse_whole<double>(numeral) == 0) return 0;  // in any unit, and a clock that is not yet set shows none
  if (!unit_) unit_ = likely_time_unit(numeral, usual_);
  const auto time = parse_time(numeral, unit_.value_or(TimeUnit::kNanoseconds));
  if (!time) {
    throw reader.error("\"" + excerpt(cell) + "\" is not a time in the column's unit",
                       "give every row a plain number in that unit, or a date");
  }
  if (!unit_) {
    throw reader.error("the time " + excerpt(cell) + " is not a Unix time, so it may be in s, ms, us or ns",
                       "map the columns in a config, with \"time_unit\"");
  }
  return *time;
}

}  // namespace terrain::recording
