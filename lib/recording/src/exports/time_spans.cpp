#include "exports/time_spans.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "strings.hpp"

namespace terrain::recording {
namespace {

constexpr std::int64_t kMonthNanoseconds = 30 * 86'400 * std::int64_t{1'000'000'000};

// The run of adjacent months that has the most rows.
TimeSpan main_span(const std::map<std::int64_t, TimeSpan>& months) {
  TimeSpan best;
  TimeSpan run;
  for (const auto& [month, span] : months) {
    run = months.contains(month - 1) ? TimeSpan{run.first, span.last, run.rows + span.rows} : span;
    if (run.rows > best.rows) best = run;
  }
  return best;
}

}  // namespace

void TimeSpans::add(const std::string& topic, std::int64_t time) {
  TimeSpan& span = months_[topic].try_emplace(time / kMonthNanoseconds, TimeSpan{time, time}).first->second;
  span = {std::min(span.first, time), std::max(span.last, time), span.rows + 1};
}

std::map<std::string, TimeSpan> TimeSpans::spans_without_strays() const {
  std::map<std::string, TimeSpan> spans;
  for (const auto& [topic, months] : months_) {
    std::size_t rows = 0;
    for (const auto& [month, span] : months) rows += span.rows;
    const TimeSpan main = main_span(months);
    if (main.rows < rows && 4 * main.rows >= 3 * rows) spans[topic] = main;
  }
  return spans;
}

std::string TimeSpans::describe_split_clocks() const {
  std::pair<std::int64_t, std::string> first_end(INT64_MAX, "");
  std::pair<std::int64_t, std::string> last_start(INT64_MIN, "");
  for (const auto& [topic, months] : months_) {
    const TimeSpan main = main_span(months);
    if (main.rows < 2) continue;  // a latched message may be of any age
    first_end = std::min(first_end, {main.last, topic});
    last_start = std::max(last_start, {main.first, topic});
  }
  const double apart = static_cast<double>(last_start.first) - static_cast<double>(first_end.first);
  if (apart < kMonthNanoseconds) return "";
  return fmt::format(
      "{} ends at {:.0f} s and {} starts at {:.0f} s, so they are on different clocks, and nothing links them; export "
      "again with receive times in place of header stamps, or ingest the bag itself",
      excerpt(first_end.second), static_cast<double>(first_end.first) * 1e-9, excerpt(last_start.second),
      static_cast<double>(last_start.first) * 1e-9);
}

}  // namespace terrain::recording
