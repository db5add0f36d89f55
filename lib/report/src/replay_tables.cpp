#include <cmath>

#include "answer.hpp"
#include "replay_columns.hpp"
#include "table_sets.hpp"

namespace terrain::report {
namespace {

using eval::ReplayResults;
using eval::ReplayRow;

constexpr int kReplayDecimals = 3;

/// Whether a column is lower than each of the others beyond chance, going by the runs of a terrain.
bool is_clearly_lowest(const ReplayResults& results, const std::string& terrain, const ReplayColumn& column,
                       const std::vector<ReplayColumn>& columns) {
  return columns.size() > 1 && std::ranges::all_of(columns, [&](const ReplayColumn& other) {
           const eval::Difference lead =
               difference_over_runs(column.by_run(results, terrain), other.by_run(results, terrain));
           return &other == &column || (lead.mean < 0 && lead.is_significant());
         });
}

Table terrain_table(const ReplayResults& results, const char* name, const char* title, const char* note) {
  Table table{.name = name, .title = title, .note = note, .columns = {{"", "Terrain"}}, .rows = {}};
  if (results.simulated) table.title += " (simulated)";
  for (const std::string& terrain : terrains_of(results.rows)) table.rows.push_back({text_cell(terrain)});
  return table;
}

void add_group(Table& table, const ReplayResults& results, const std::string& title,
               const std::vector<ReplayColumn>& columns) {
  for (const ReplayColumn& column : columns) table.columns.push_back({title, column.title});
  for (std::vector<Cell>& cells : table.rows) {
    const std::string terrain = cells.front().text;
    for (const ReplayColumn& column : columns) {
      const ReplayRow* row = find_row(results.rows, terrain, column.method);
      cells.push_back(number_cell(row != nullptr ? column.value(*row) : std::nullopt, kReplayDecimals));
      cells.back().best = is_clearly_lowest(results, terrain, column, columns);
    }
  }
}

Table imitation_table(const ReplayResults& results) {
  Table table = terrain_table(results, "imitation", "Replay: error of the imitated behavior",
                              "Mean absolute error against the recorded expected behavior.");
  for (std::size_t behavior = 0; behavior < results.behaviors.size(); ++behavior) {
    add_group(table, results, results.behaviors[behavior],
              model_columns(results, of_behavior(&ReplayRow::imitation_error, behavior)));
  }
  return table;
}

Table inconsistency_table(const ReplayResults& results) {
  Table table = terrain_table(results, "inconsistency", "Replay: prediction error per second",
                              "Between the measured behavior and the one predicted from features and past differences. "
                              "A policy that copies the robot's own speed is handed the answer, and gets none.");
  add_group(table, results, "Prediction error", model_columns(results, &ReplayRow::inconsistency));
  add_group(table, results, "Position part (m/s)", model_columns(results, &ReplayRow::position_error));
  add_group(table, results, "Heading part (rad/s)", model_columns(results, &ReplayRow::heading_error));
  return table;
}

Table forecast_table(const ReplayResults& results) {
  Table table =
      terrain_table(results, "forecast", "Replay: error of the forecast difference",
                    "Mean absolute error in actual − command, averaged over the next 0.5 s. Models without an "
                    "offset are left out. In all tables, the lowest is marked only where its paired 95% intervals over "
                    "the runs exclude zero.");
  for (std::size_t behavior = 0; behavior < results.behaviors.size(); ++behavior) {
    add_group(table, results, results.behaviors[behavior], forecast_columns(results, behavior));
  }
  return table;
}

Table coverage_table(const ReplayResults& results) {
  Table table =
      terrain_table(results, "coverage", "Replay: what was scored", "All models are scored on the same frames.");
  table.columns.insert(table.columns.end(), {{"", "Runs"}, {"", "Frames"}});
  for (std::vector<Cell>& cells : table.rows) {
    const auto row = std::find_if(results.rows.begin(), results.rows.end(),
                                  [&](const ReplayRow& candidate) { return candidate.terrain == cells.front().text; });
    cells.insert(cells.end(), {count_cell(row->runs), count_cell(row->frames)});
  }
  return table;
}

}  // namespace

std::vector<double> ReplayColumn::by_run(const ReplayResults& results, const std::string& terrain) const {
  std::vector<double> values;
  for (const ReplayRow& row : results.runs.empty() ? results.rows : results.runs) {
    // The results of an earlier release have no runs, so a whole row stands for one.
    const bool wanted = results.runs.empty()
                            ? row.terrain == (terrain == eval::kAllTerrains ? results.rows.back().terrain : terrain)
                            : terrain == eval::kAllTerrains || row.terrain == terrain;
    if (wanted && row.method == method) values.push_back(value(row).value_or(NAN));
  }
  return values;
}

decltype(ReplayColumn::value) of_behavior(std::vector<double> ReplayRow::*list, std::size_t behavior) {
  return [=](const ReplayRow& row) {
    return behavior < (row.*list).size() ? std::optional((row.*list)[behavior]) : std::nullopt;
  };
}

std::vector<ReplayColumn> model_columns(const ReplayResults& results, const decltype(ReplayColumn::value)& value) {
  std::vector<std::string> methods;
  for (const ReplayRow& row : results.rows) {
    if (value(row)) add_if_new(methods, row.method);
  }
  std::vector<ReplayColumn> columns;
  columns.reserve(methods.size());
  for (const std::string& method : methods) columns.push_back({method, method, value});
  return columns;
}

std::vector<ReplayColumn> forecast_columns(const ReplayResults& results, std::size_t behavior) {
  const std::string any_method = results.rows.empty() ? "" : results.rows.front().method;  // all share their frames
  std::vector<ReplayColumn> columns = model_columns(results, of_behavior(&ReplayRow::forecast_error, behavior));
  columns.insert(columns.begin(),
                 {{"no offset", any_method, of_behavior(&ReplayRow::no_offset_error, behavior)},
                  {"last difference", any_method, of_behavior(&ReplayRow::last_difference_error, behavior)}});
  return columns;
}

TableSet tables_of(const ReplayResults& results) {
  return {
      {}, {imitation_table(results), inconsistency_table(results), forecast_table(results)}, {coverage_table(results)}};
}

}  // namespace terrain::report
