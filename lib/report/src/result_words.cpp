#include <fmt/core.h>

#include <cctype>
#include <cmath>

#include "answer.hpp"
#include "table_sets.hpp"
#include "terrain/base/text.hpp"

namespace terrain::report {
namespace {

/// Fieller's interval of the mean change as a share of the mean base, times that base. Runs differ far more in size
/// than in that share, which the `paired` interval would take for doubt about it. Both exclude zero or neither does.
eval::Interval interval_of_share(const std::vector<double>& changes, const std::vector<double>& bases,
                                 eval::Interval paired) {
  const auto change = Eigen::ArrayXd::Map(changes.data(), std::ssize(changes));
  const auto base = Eigen::ArrayXd::Map(bases.data(), std::ssize(bases));
  const Eigen::ArrayXd change_spread = change - change.mean();
  const Eigen::ArrayXd base_spread = base - base.mean();
  const double half = (paired.high - paired.low) / 2;
  const double scale = half * half / change_spread.square().sum();  // t² / (n · (n − 1))
  const double a = base.mean() * base.mean() - scale * base_spread.square().sum();
  const double b = change.mean() * base.mean() - scale * (change_spread * base_spread).sum();
  const double c = change.mean() * change.mean() - half * half;
  if (!(a > 0)) return paired;  // the base may be zero, so the share has no bounds
  const double root = std::sqrt(std::max(0.0, b * b - a * c));
  return {(b - root) / a * base.mean(), (b + root) / a * base.mean()};
}

}  // namespace

std::string listed(std::vector<std::string> items) {
  if (items.size() < 2) return join(items);
  const std::string last = items.back();
  items.pop_back();
  return join(items) + " and " + last;
}

std::string title_of(const eval::Metric& metric) {
  std::string title = metric.name;
  title[0] = static_cast<char>(std::toupper(title[0]));
  return *metric.unit == '\0' ? title : fmt::format("{} ({})", title, metric.unit);
}

std::string percent_text(double change, double baseline) {
  if (!(baseline > 1e-9)) return "–";
  const double size = std::abs(100 * std::max(change / baseline, -1.0));  // no figure falls below zero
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
  if (change.interval) difference.interval = interval_of_share(changes, bases, *change.interval);
  difference.baseline_mean = eval::estimate(bases).value_or(eval::Estimate()).mean;
  return difference;
}

}  // namespace terrain::report
