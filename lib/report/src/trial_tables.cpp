#include <fmt/core.h>

#include <array>
#include <cmath>
#include <functional>

#include "table_sets.hpp"
#include "terrain/base/text.hpp"

namespace terrain::report {
namespace {

using eval::TrialResults;
using eval::TrialRow;

struct Metric {
  const char* title;
  std::optional<eval::Estimate> TrialRow::*estimate;
  int decimals;
};

constexpr Metric kTime{"Traversal time (s)", &TrialRow::traversal_time, 1};
constexpr Metric kInconsistency{"Inconsistency", &TrialRow::inconsistency, 2};
constexpr Metric kPosition{"Position error (m)", &TrialRow::position_error, 2};
constexpr Metric kHeading{"Heading error (rad)", &TrialRow::heading_error, 2};
constexpr Metric kJerkiness{"Jerkiness (m/s³)", &TrialRow::jerkiness, 1};

Table titled(const TrialResults& results, const std::string& name, const std::string& title) {
  Table table;
  table.name = name;
  table.title = results.simulated ? title + " (simulated)" : title;
  return table;
}

bool is_reference(const TrialResults& results, const std::string& method) {
  return std::find(results.references.begin(), results.references.end(), method) != results.references.end();
}

Cell estimate_cell(const TrialRow& row, const Metric& metric) {
  const std::optional<eval::Estimate>& estimate = row.*metric.estimate;
  if (!estimate) return number_cell(std::nullopt, 0);
  Cell cell = number_cell(estimate->mean, metric.decimals);
  if (estimate->interval)
    cell.detail = "±" + number_cell(estimate->interval->high - estimate->mean, metric.decimals).text;
  return cell;
}

/// The count where all rows have as many trials, and otherwise the percentage.
Cell failure_cell(const TrialRow& row, bool as_count) {
  Cell cell = number_cell(as_count ? row.failures : 100.0 * row.failures / row.trials, 0);
  cell.detail =
      fmt::format("({:.0f}–{:.0f}%)", 100 * row.failure_rate_interval.low, 100 * row.failure_rate_interval.high);
  return cell;
}

/// Adds a group of columns, one for each method, to a table that has a row for each terrain.
void add_metric(Table& table, const TrialResults& results, const std::string& title,
                const std::function<Cell(const TrialRow&)>& cell_of) {
  for (const std::string& method : results.methods) table.columns.push_back({title, method});
  for (std::vector<Cell>& cells : table.rows) {
    cells.reserve(table.columns.size());  // keeps the pointers below valid
    std::vector<Cell*> compared;
    for (const std::string& method : results.methods) {
      const TrialRow* row = find_row(results.rows, cells.front().text, method);
      cells.push_back(row != nullptr ? cell_of(*row) : number_cell(std::nullopt, 0));
      if (!is_reference(results, method)) compared.push_back(&cells.back());
    }
    mark_lowest(compared);
  }
}

/// The layout of the paper's Tables I and II.
Table paper_table(const TrialResults& results, std::size_t index) {
  const eval::TerrainGroup& group = results.groups[index];
  Table table =
      titled(results, fmt::format("table{}", index + 1), group.title.empty() ? "Trials by terrain" : group.title);
  table.note =
      "Lower is better, and the best is marked. Time, inconsistency and jerkiness are means over successful trials. "
      "Ranges and ± are 95% intervals.";
  if (!results.references.empty())
    table.note += " For comparison only, never marked: " + join(results.references) + '.';
  table.columns = {{"", "Terrain"}};
  for (const std::string& terrain : group.terrains) table.rows.push_back({text_cell(terrain)});
  const int trials = results.rows.empty() ? 0 : results.rows.front().trials;
  const bool as_count =
      std::all_of(results.rows.begin(), results.rows.end(), [&](const TrialRow& row) { return row.trials == trials; });
  add_metric(table, results, as_count ? fmt::format("Failure rate (/{})", trials) : "Failure rate (%)",
             [&](const TrialRow& row) { return failure_cell(row, as_count); });
  for (const Metric& metric : {kTime, kInconsistency, kJerkiness}) {
    add_metric(table, results, metric.title, [&](const TrialRow& row) { return estimate_cell(row, metric); });
  }
  return table;
}

Table summary_table(const TrialResults& results) {
  Table table = titled(results, "summary", "All terrains");
  table.note = fmt::format("The means are over the terrains on which every method has a success: {} of them.",
                           results.summaries.empty() ? 0 : results.summaries.front().terrains);
  table.columns = {{"", "Method"},           {"", "Trials"},    {"", "Failures"},
                   {"", "Failure rate (%)"}, {"", kTime.title}, {"", kInconsistency.title},
                   {"", kJerkiness.title}};
  for (const eval::MethodSummary& summary : results.summaries) {
    table.rows.push_back({text_cell(summary.method), count_cell(summary.trials), count_cell(summary.failures),
                          number_cell(100.0 * summary.failures / summary.trials, 1),
                          number_cell(summary.traversal_time, kTime.decimals),
                          number_cell(summary.inconsistency, kInconsistency.decimals),
                          number_cell(summary.jerkiness, kJerkiness.decimals)});
  }
  constexpr std::size_t kFirstMetric = 3;
  for (std::size_t column = kFirstMetric; column < table.columns.size(); ++column) {
    std::vector<Cell*> compared;
    for (std::vector<Cell>& row : table.rows) {
      if (!is_reference(results, row.front().text)) compared.push_back(&row[column]);
    }
    mark_lowest(compared);
  }
  return table;
}

Table cause_table(const TrialResults& results) {
  Table table = titled(results, "causes", "Outcomes and causes of failure");
  std::vector<std::string> outcomes = {eval::kSuccess};
  for (const eval::Trial& trial : results.trials) add_if_new(outcomes, trial.metrics.outcome);
  std::sort(outcomes.begin() + 1, outcomes.end());
  table.columns = {{"", "Method"}};
  for (const std::string& outcome : outcomes) table.columns.push_back({"", outcome});
  for (const std::string& method : results.methods) {
    std::vector<Cell>& row = table.rows.emplace_back(1, text_cell(method));
    for (const std::string& outcome : outcomes) {
      row.push_back(count_cell(std::count_if(results.trials.begin(), results.trials.end(), [&](const auto& trial) {
        return trial.method == method && trial.metrics.outcome == outcome;
      })));
    }
  }
  return table;
}

void add_estimate(std::vector<Cell>& cells, const std::optional<eval::Estimate>& estimate, int decimals) {
  constexpr eval::Interval kNone{NAN, NAN};
  const eval::Estimate shown = estimate.value_or(eval::Estimate{NAN, kNone});
  const eval::Interval interval = shown.interval.value_or(kNone);
  for (const double value : {shown.mean, interval.low, interval.high}) cells.push_back(number_cell(value, decimals));
}

Table interval_table(const TrialResults& results) {
  constexpr std::array kMetrics = {kTime, kInconsistency, kPosition, kHeading, kJerkiness};
  Table table = titled(results, "intervals", "Means and 95% intervals");
  table.note = "Wilson's interval for the failure rate, and Student's over the successful trials for the rest.";
  table.label_columns = 2;
  table.columns = {{"", "Terrain"}, {"", "Method"}, {"", "Trials"}, {"", "Failures"}};
  const auto add_columns = [&](const char* group) {
    for (const char* title : {"mean", "low", "high"}) table.columns.push_back({group, title});
  };
  add_columns("Failure rate (%)");
  for (const Metric& metric : kMetrics) add_columns(metric.title);
  for (const TrialRow& row : results.rows) {
    std::vector<Cell> cells = {text_cell(row.terrain), text_cell(row.method), count_cell(row.trials),
                               count_cell(row.failures)};
    const eval::Interval percent{100 * row.failure_rate_interval.low, 100 * row.failure_rate_interval.high};
    add_estimate(cells, eval::Estimate{100.0 * row.failures / row.trials, percent}, 0);
    for (const Metric& metric : kMetrics) add_estimate(cells, row.*metric.estimate, metric.decimals);
    table.rows.push_back(std::move(cells));
  }
  return table;
}

Table each_trial_table(const TrialResults& results) {
  Table table = titled(results, "trials", "Each trial");
  table.note = "A failed trial's figures run up to its failure, and count in no mean.";
  table.label_columns = 3;
  table.columns = {{"", "Terrain"},
                   {"", "Method"},
                   {"", "Trial"},
                   {"", "Outcome"},
                   {"", "Time (s)"},
                   {kInconsistency.title, "total"},
                   {kInconsistency.title, "m"},
                   {kInconsistency.title, "rad"},
                   {"", kJerkiness.title}};
  std::vector<std::string> setbacks;
  for (const eval::Trial& trial : results.trials) {
    for (const auto& setback : trial.setbacks) add_if_new(setbacks, setback.first);
  }
  for (const std::string& setback : setbacks) table.columns.push_back({"Setbacks", setback});
  if (has_seeds(results)) table.columns.push_back({"", "Seed"});
  for (const eval::Trial& trial : results.trials) {
    const eval::TrialMetrics& metrics = trial.metrics;
    std::vector<Cell> cells = {text_cell(trial.terrain),
                               text_cell(trial.method),
                               text_cell(trial.name),
                               text_cell(metrics.outcome),
                               number_cell(metrics.traversal_time, kTime.decimals),
                               number_cell(metrics.inconsistency.total(), kInconsistency.decimals),
                               number_cell(metrics.inconsistency.position, kPosition.decimals),
                               number_cell(metrics.inconsistency.heading, kHeading.decimals),
                               number_cell(metrics.jerkiness, kJerkiness.decimals)};
    for (const std::string& setback : setbacks) {
      const auto found = trial.setbacks.find(setback);
      cells.push_back(number_cell(found != trial.setbacks.end() ? std::optional(found->second) : std::nullopt, 2));
    }
    if (has_seeds(results)) cells.push_back(text_cell(trial.seed ? std::to_string(*trial.seed) : ""));
    table.rows.push_back(std::move(cells));
  }
  return table;
}

}  // namespace

TableSet tables_of(const TrialResults& results) {
  TableSet tables;
  for (std::size_t group = 0; group < results.groups.size(); ++group)
    tables.main.push_back(paper_table(results, group));
  tables.main.push_back(cause_table(results));
  tables.main.push_back(summary_table(results));
  tables.details = {interval_table(results), each_trial_table(results)};
  return tables;
}

}  // namespace terrain::report
