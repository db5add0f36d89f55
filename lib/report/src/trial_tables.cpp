#include <fmt/core.h>

#include <cmath>
#include <functional>

#include "answer.hpp"
#include "table_sets.hpp"

namespace terrain::report {
namespace {

using eval::Metric;
using eval::TrialResults;
using eval::TrialRow;

/// Those beyond the paper's that some trial has.
std::vector<Metric> added_metrics(const TrialResults& results) {
  std::vector<Metric> metrics;
  for (const Metric& metric : {eval::kSmoothedJerkiness, eval::kCrossTrack, eval::kCrossTrackMax}) {
    const auto has_it = [&](const eval::Trial& trial) { return metric.of_trial(trial.metrics).has_value(); };
    if (std::ranges::any_of(results.trials, has_it)) metrics.push_back(metric);
  }
  return metrics;
}

/// The count where all rows have as many trials, and otherwise the percentage.
Cell failure_cell(const TrialRow& row, bool as_count) {
  Cell cell = number_cell(as_count ? row.failures : 100.0 * row.failures / row.trials, 0);
  cell.detail =
      fmt::format("({:.0f}–{:.0f}%)", 100 * row.failure_rate_interval.low, 100 * row.failure_rate_interval.high);
  cell.best = wins(row, eval::kFailureRate);
  return cell;
}

/// Adds a group of columns, one for each method, to a table that has a row for each terrain.
void add_metric(Table& table, const TrialResults& results, const std::string& title,
                const std::function<Cell(const TrialRow&)>& cell_of) {
  for (const std::string& method : results.methods) table.columns.push_back({title, method});
  for (std::vector<Cell>& cells : table.rows) {
    for (const std::string& method : results.methods) {
      const TrialRow* row = find_row(results.rows, cells.front().text, method);
      cells.push_back(row != nullptr ? cell_of(*row) : number_cell(std::nullopt, 0));
    }
  }
}

/// The layout of the paper's Tables I and II.
Table paper_table(const TrialResults& results, std::size_t index) {
  const eval::TerrainGroup& group = results.groups[index];
  Table table =
      titled(results, fmt::format("table{}", index + 1), group.title.empty() ? "Trials by terrain" : group.title);
  table.note =
      "Lower is better. All but the failure rate are means over successful trials. Ranges and ± are 95% intervals. " +
      marking_note(results);
  table.columns = {{"", "Terrain"}};
  for (const std::string& terrain : group.terrains) table.rows.push_back({text_cell(terrain)});
  const int trials = results.rows.empty() ? 0 : results.rows.front().trials;
  const bool as_count =
      std::all_of(results.rows.begin(), results.rows.end(), [&](const TrialRow& row) { return row.trials == trials; });
  add_metric(table, results, as_count ? fmt::format("Failure rate (/{})", trials) : "Failure rate (%)",
             [&](const TrialRow& row) { return failure_cell(row, as_count); });
  for (const Metric& metric : shown_metrics(results, false)) {
    add_metric(table, results, title_of(metric), [&](const TrialRow& row) { return estimate_cell(row, metric); });
  }
  return table;
}

Table command_table(const TrialResults& results) {
  Table table = titled(results, "commands", "What each method sends, and what its correction gains");
  table.note = "The gain is how much less inconsistency a model has than it would without its offset.";
  table.columns = {{"", "Method"}};
  for (const std::string& name : eval::behavior_names(std::ssize(results.commands[0].largest))) {
    table.columns.push_back({"Largest command", name});
  }
  table.columns.insert(table.columns.end(), {{"", "Unlike the recorded (%)"}, {"", "Gain (%)"}});
  for (const eval::CommandUse& use : results.commands) {
    std::vector<Cell>& cells = table.rows.emplace_back(std::vector{text_cell(use.method)});
    for (const double size : use.largest) cells.push_back(number_cell(size, 2));
    cells.push_back(number_cell(100 * use.outside_share, 0));
    cells.push_back(number_cell(100 * use.saved_share.value_or(NAN), 0));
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
  std::vector<Metric> metrics = {eval::kTraversalTime, eval::kInconsistency, eval::kPositionError, eval::kHeadingError,
                                 eval::kJerkiness};
  std::ranges::move(added_metrics(results), back_inserter(metrics));
  Table table = titled(results, "intervals", "Means and 95% intervals");
  table.note = results.replicates > 1
                   ? fmt::format("The intervals span {} {}.", results.replicates, replicate_word(results))
                   : "Wilson's interval for the failure rate, and Student's over the successful trials for the rest.";
  table.label_columns = 2;
  table.columns = {{"", "Terrain"}, {"", "Method"}, {"", "Trials"}, {"", "Failures"}};
  const auto add_columns = [&](const std::string& group) {
    for (const char* title : {"mean", "low", "high"}) table.columns.push_back({group, title});
  };
  add_columns("Failure rate (%)");
  for (const Metric& metric : metrics) add_columns(title_of(metric));
  for (const TrialRow& row : results.rows) {
    std::vector<Cell> cells = {text_cell(row.terrain), text_cell(row.method), count_cell(row.trials),
                               count_cell(row.failures)};
    const eval::Interval percent{100 * row.failure_rate_interval.low, 100 * row.failure_rate_interval.high};
    add_estimate(cells, eval::Estimate{100.0 * row.failures / row.trials, percent}, 0);
    for (const Metric& metric : metrics) add_estimate(cells, row.*metric.estimate, metric.decimals);
    table.rows.push_back(std::move(cells));
  }
  return table;
}

Table each_trial_table(const TrialResults& results) {
  Table table = titled(results, "trials", "Each trial");
  table.note = "A failed trial's figures count in no mean.";
  table.label_columns = 3;
  table.columns = {{"", "Terrain"},
                   {"", "Method"},
                   {"", "Trial"},
                   {"", "Outcome"},
                   {"", "Time (s)"},
                   {"Inconsistency", "total"},
                   {"Inconsistency", "m", true},
                   {"Inconsistency", "rad", true},
                   {"", title_of(eval::kJerkiness), true}};
  std::vector<std::string> setbacks;
  for (const eval::Trial& trial : results.trials) {
    for (const auto& setback : trial.setbacks) add_if_new(setbacks, setback.first);
  }
  for (const std::string& setback : setbacks) table.columns.push_back({"Setbacks", setback});
  if (has_seeds(results)) table.columns.push_back({"", "Seed"});
  const std::vector<Metric> added = added_metrics(results);
  for (const Metric& metric : added)
    table.columns.push_back({"", title_of(metric), metric.estimate == eval::kCrossTrackMax.estimate});
  if (results.replicates > 1) table.columns.push_back({"", "Replicate"});
  for (const eval::Trial& trial : results.trials) {
    const eval::TrialMetrics& metrics = trial.metrics;
    std::vector<Cell> cells = {text_cell(trial.terrain),
                               text_cell(trial.method),
                               text_cell(trial.name),
                               text_cell(metrics.outcome),
                               number_cell(metrics.traversal_time, eval::kTraversalTime.decimals),
                               number_cell(metrics.inconsistency.total(), eval::kInconsistency.decimals),
                               number_cell(metrics.inconsistency.position, eval::kPositionError.decimals),
                               number_cell(metrics.inconsistency.heading, eval::kHeadingError.decimals),
                               number_cell(metrics.jerkiness, eval::kJerkiness.decimals)};
    for (const std::string& setback : setbacks) {
      const auto found = trial.setbacks.find(setback);
      cells.push_back(number_cell(found != trial.setbacks.end() ? std::optional(found->second) : std::nullopt, 2));
    }
    if (has_seeds(results)) cells.push_back(text_cell(trial.seed ? std::to_string(*trial.seed) : ""));
    for (const Metric& metric : added) cells.push_back(number_cell(metric.of_trial(metrics), metric.decimals));
    if (results.replicates > 1) cells.push_back(count_cell(trial.replicate));
    table.rows.push_back(std::move(cells));
  }
  return table;
}

}  // namespace

Table titled(const TrialResults& results, const std::string& name, const std::string& title) {
  Table table;
  table.name = name;
  table.title = marked_title(title, results);
  return table;
}

std::vector<Metric> shown_metrics(const TrialResults& results, bool with_peak) {
  std::vector<Metric> metrics = {eval::kTraversalTime, eval::kInconsistency, eval::kJerkiness};
  for (const Metric& metric : added_metrics(results)) {
    if (with_peak || metric.estimate != eval::kCrossTrackMax.estimate) metrics.push_back(metric);
  }
  return metrics;
}

Cell estimate_cell(const TrialRow& row, const Metric& metric) {
  const std::optional<eval::Estimate>& estimate = row.*metric.estimate;
  if (!estimate) return number_cell(std::nullopt, 0);
  Cell cell = number_cell(estimate->mean, metric.decimals);
  if (estimate->interval)
    cell.detail = "±" + number_cell(estimate->interval->high - estimate->mean, metric.decimals).text;
  cell.best = wins(row, metric.key);
  return cell;
}

std::string marking_note(const TrialResults& results) {
  if (results.methods.size() < results.references.size() + 2) return "";
  const std::string note = "A method is marked where it is significantly lower than every other";
  return results.references.empty() ? note + '.'
                                    : note + " but " + listed(results.references) + ", shown for comparison only.";
}

TableSet tables_of(const TrialResults& results) {
  TableSet tables{summary_tables(results), {}, {interval_table(results), each_trial_table(results)}};
  for (std::size_t group = 0; group < results.groups.size(); ++group)
    tables.main.push_back(paper_table(results, group));
  tables.main.push_back(cause_table(results));
  if (!results.commands.empty()) tables.main.push_back(command_table(results));
  if (!results.mean_differences.empty()) tables.details.insert(tables.details.begin(), difference_table(results));
  for (auto* part : {&tables.summaries, &tables.main, &tables.details}) {
    for (Table& table : *part) {
      for (const std::string& note : results.notes)
        table.note += (table.note.empty() || table.note.ends_with(' ') ? "" : " ") + note;
    }
  }
  return tables;
}

}  // namespace terrain::report
