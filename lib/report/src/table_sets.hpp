#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "terrain/base/words.hpp"
#include "terrain/eval/metric_list.hpp"
#include "terrain/eval/replay.hpp"
#include "terrain/report/charts.hpp"
#include "terrain/report/table.hpp"

namespace terrain::report {

struct TableSet {
  std::vector<Table> summaries;  ///< over several terrains: first on a page, and last in a terminal
  std::vector<Table> main;       ///< for every medium
  std::vector<Table> details;    ///< long ones, for files and for a reader who asks
};

TableSet tables_of(const eval::TrialResults& results);
TableSet tables_of(const eval::ReplayResults& results);

std::vector<Table> summary_tables(const eval::TrialResults& results);
Table difference_table(const eval::TrialResults& results);

/// An empty table whose title says so if the results are simulated.
Table titled(const eval::TrialResults& results, const std::string& name, const std::string& title);

/// The paper's three means and those of the others that the results have; the peak cross-track error only `with_peak`.
std::vector<eval::Metric> shown_metrics(const eval::TrialResults& results, bool with_peak);

/// The mean ± its interval, marked if the row wins in it.
Cell estimate_cell(const eval::TrialRow& row, const eval::Metric& metric);

/// What a mark means.
std::string marking_note(const eval::TrialResults& results);

/// "a, b and c".
std::string listed(std::vector<std::string> items);

/// "simulated", or the name of the plant; empty for a real robot's results.
template <typename Results>
std::string origin_of(const Results& results) {
  if constexpr (std::is_same_v<Results, eval::TrialResults>) {
    if (!results.plant.empty()) return results.plant;
  }
  return results.simulated ? "simulated" : "";
}

std::string marked_title(const std::string& title, const auto& results) {
  return origin_of(results).empty() ? title : title + " (" + origin_of(results) + ")";
}

/// "Simulated: text".
std::string marked_text(const std::string& text, const auto& results) {
  std::string origin = origin_of(results);
  if (origin.empty()) return text;
  origin[0] = static_cast<char>(std::toupper(static_cast<unsigned char>(origin[0])));
  return origin + ": " + text;
}

inline bool wins(const eval::TrialRow& row, const std::string& metric) {
  return std::ranges::count(row.wins, metric) > 0;
}

inline Dot dot_of(const std::optional<eval::Estimate>& estimate) {
  if (!estimate) return {};
  return estimate->interval ? Dot{estimate->mean, estimate->interval->low, estimate->interval->high}
                            : Dot{estimate->mean};
}

/// Whether one planner told every method what to do.
inline bool has_common_reference(const eval::TrialResults& results) {
  const auto found = results.provenance.settings.find("reference");
  return found != results.provenance.settings.end() && found->second == "planner";
}

/// In order of first appearance.
template <typename Row>
std::vector<std::string> terrains_of(const std::vector<Row>& rows) {
  std::vector<std::string> terrains;
  for (const Row& row : rows) add_if_new(terrains, row.terrain);
  return terrains;
}

/// Whether the trials were driven here, from seeds, and not read from recordings.
inline bool has_seeds(const eval::TrialResults& results) {
  return !results.trials.empty() && results.trials.front().seed.has_value();
}

/// What pooled results are made of.
inline const char* replicate_word(const eval::TrialResults& results) {
  return has_seeds(results) ? "seeds" : "sets of trials";
}

/// The row of a terrain and method, or null.
template <typename Row>
const Row* find_row(const std::vector<Row>& rows, const std::string& terrain, const std::string& method) {
  const auto found = std::find_if(rows.begin(), rows.end(),
                                  [&](const Row& row) { return row.terrain == terrain && row.method == method; });
  return found == rows.end() ? nullptr : &*found;
}

}  // namespace terrain::report
