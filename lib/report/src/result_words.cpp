#include <fmt/core.h>

#include <cctype>
#include <cmath>

#include "answer.hpp"
#include "table_sets.hpp"
#include "terrain/base/text.hpp"

namespace terrain::report {

std::string listed(std::vector<std::string> items) {
  if (items.size() < 2) return join(items);
  const std::string last = items.back();
  items.pop_back();
  return join(items) + " and " + last;
}

std::string counted(int count, const std::string& thing) {
  return fmt::format("{} {}{}", count, thing, count == 1 ? "" : "s");
}

std::string title_of(const eval::Metric& metric) {
  std::string title = metric.name;
  title[0] = static_cast<char>(std::toupper(title[0]));
  return *metric.unit == '\0' ? title : fmt::format("{} ({})", title, metric.unit);
}

std::string percent_text(double change, double baseline) {
  if (!(baseline > 1e-9)) return "–";
  const double size = std::abs(100 * change / baseline);
  return fmt::format("{}{:.{}f}%",
                     size < 0.05  ? ""
                     : change < 0 ? "−"
                                  : "+",
                     size, size >= 0.05 && size < 0.95 ? 1 : 0);
}

std::string change_text(const eval::Difference& difference) {
  if (!(difference.baseline_mean > 1e-9)) return fmt::format("{:.3f} against 0", difference.mean);
  std::string text = percent_text(std::abs(difference.mean), difference.baseline_mean);
  text = text.starts_with('+') ? text.substr(1) + (difference.mean < 0 ? " lower" : " higher") : "the same";
  if (!difference.interval) return text;
  return fmt::format("{} (95% interval {} to {})", text,
                     percent_text(difference.interval->low, difference.baseline_mean),
                     percent_text(difference.interval->high, difference.baseline_mean));
}

eval::Difference difference_over_runs(const std::vector<double>& values, const std::vector<double>& baseline) {
  std::vector<double> changes;
  std::vector<double> bases;
  for (std::size_t run = 0; run < std::min(values.size(), baseline.size()); ++run) {
    if (std::isnan(values[run] - baseline[run])) continue;
    changes.push_back(values[run] - baseline[run]);
    bases.push_back(baseline[run]);
  }
  const eval::Estimate change = eval::estimate(changes).value_or(eval::Estimate());
  eval::Difference difference;
  difference.mean = change.mean;
  difference.interval = change.interval;
  difference.baseline_mean = eval::estimate(bases).value_or(eval::Estimate()).mean;
  return difference;
}

}  // namespace terrain::report
