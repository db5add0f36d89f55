// The tables over several terrains: each method's means, and the differences between methods.

#include <fmt/core.h>

#include "answer.hpp"
#include "table_sets.hpp"
#include "terrain/base/text.hpp"

namespace terrain::report {
namespace {

std::string interval_basis(const eval::TrialResults& results) {
  if (results.replicates == 1) return "95% intervals over the trials";
  return fmt::format("95% intervals over {} {}", results.replicates, replicate_word(results));
}

Table summary_table(const eval::TrialResults& results, const std::string& scope, const std::string& name,
                    const std::string& title) {
  Table table = titled(results, name, title);
  table.columns = {{"", "Method"}, {"", "Trials", true}, {"", "Failures"}, {"", "Failure rate (%)", true}};
  const std::vector<eval::Metric> metrics = shown_metrics(results, true);
  for (const eval::Metric& metric : metrics) {
    table.columns.push_back(
        {"", title_of(metric),
         metric.estimate == eval::kJerkiness.estimate || metric.estimate == eval::kCrossTrackMax.estimate});
  }
  int terrains = 0;
  for (const eval::TrialRow& row : results.means) {
    if (row.terrain != scope) continue;
    terrains = row.terrains;
    std::vector<Cell> cells = {text_cell(row.method), count_cell(row.trials), count_cell(row.failures),
                               number_cell(100.0 * row.failures / row.trials, 1)};
    cells[2].detail = fmt::format("of {}", row.trials);
    cells[2].best = cells[3].best = wins(row, eval::kFailureRate);
    for (const eval::Metric& metric : metrics) cells.push_back(estimate_cell(row, metric));
    table.rows.push_back(std::move(cells));
  }
  table.note = fmt::format("Means over the {} on which the methods all have a success, ± {}. {}",
                           counted(terrains, "terrain"), interval_basis(results), marking_note(results));
  return table;
}

/// In percent of the baseline or, for the failure rate, in percentage points.
Cell change_cell(const std::optional<eval::Difference>& difference) {
  const double base = !difference ? 0 : difference->metric == eval::kFailureRate ? 1 : difference->baseline_mean;
  if (!difference || !(base > 1e-9)) return number_cell(std::nullopt, 0);
  const auto text = [base](double value) {
    const std::string percent = percent_text(value, base);
    return percent.substr(0, percent.size() - 1);
  };
  Cell cell = number_cell(100 * difference->mean / base, 0);
  cell.text = text(difference->mean);
  if (difference->interval)
    cell.detail = fmt::format("({}…{})", text(difference->interval->low), text(difference->interval->high));
  cell.best = difference->is_significant();
  cell.is_loss = difference->mean > 0;
  return cell;
}

Table lead_table(const eval::TrialResults& results, const std::string& leader, const std::string& scope,
                 const std::string& name, const std::string& title) {
  Table table = titled(results, name, fmt::format("{}: {} against each other method", title, leader));
  table.columns = {{"", "Against"}, {"", "Failure rate (points)"}};
  std::vector<const char*> keys = {eval::kFailureRate};
  for (const eval::Metric& metric : shown_metrics(results, true)) {
    const std::string metric_title = title_of(metric);
    table.columns.push_back(
        {"", metric_title.substr(0, metric_title.find(" (")) + " (%)",
         metric.estimate == eval::kJerkiness.estimate || metric.estimate == eval::kCrossTrackMax.estimate});
    keys.push_back(metric.key);
  }
  bool paired = true;
  for (const std::string& method : results.methods) {
    const auto find = [&](const char* key) {
      return eval::find_difference(results.mean_differences, scope, key, leader, method);
    };
    const auto failures = find(eval::kFailureRate);
    if (!failures) continue;
    paired = paired && failures->paired;
    std::vector<Cell>& cells = table.rows.emplace_back(1, text_cell(method));
    for (const char* key : keys) cells.push_back(change_cell(find(key)));
  }
  table.note = fmt::format("Negative is better for {}. With {} {}; marked where they exclude zero.", leader,
                           paired ? "paired" : "unpaired", interval_basis(results));
  return table;
}

}  // namespace

std::vector<Table> summary_tables(const eval::TrialResults& results) {
  const std::string leader = leading_method(results);
  std::vector<Table> tables;
  const auto add = [&](const std::string& scope, const std::string& suffix, const std::string& title,
                       const std::string& heading) {
    Table summary = summary_table(results, scope, "summary" + suffix, heading);
    if (summary.rows.empty()) return;
    tables.push_back(std::move(summary));
    Table lead = lead_table(results, leader, scope, "lead" + suffix, title);
    if (!lead.rows.empty()) tables.push_back(std::move(lead));
  };
  add(eval::kAllTerrains, "", "All terrains", "All terrains");
  for (std::size_t group = 0; group < results.groups.size() && results.groups.size() > 1; ++group) {
    const std::string& title = results.groups[group].title;
    add(title, std::to_string(group + 1), title, title + ": means");
  }
  return tables;
}

Table difference_table(const eval::TrialResults& results) {
  Table table = titled(results, "differences", "Differences between all methods");
  table.note = "The method less the baseline, in the metric's own unit, with " + interval_basis(results) +
               ". Those on single terrains are in results.json.";
  table.label_columns = 4;
  for (const char* title :
       {"Terrain", "Metric", "Method", "Baseline", "Difference", "Low", "High", "Baseline's mean", "Paired"}) {
    table.columns.push_back({"", title});
  }
  for (const eval::Difference& difference : results.mean_differences) {
    const eval::Interval interval = difference.interval.value_or(eval::Interval{NAN, NAN});
    std::vector<Cell> cells = {text_cell(difference.terrain), text_cell(difference.metric),
                               text_cell(difference.method), text_cell(difference.baseline)};
    for (const double value : {difference.mean, interval.low, interval.high, difference.baseline_mean}) {
      cells.push_back(number_cell(value, 3));
    }
    cells[4].best = difference.is_significant();
    cells.push_back(text_cell(difference.paired ? "yes" : "no"));
    table.rows.push_back(std::move(cells));
  }
  return table;
}

}  // namespace terrain::report
