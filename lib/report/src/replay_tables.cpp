#include <functional>

#include "table_sets.hpp"

namespace terrain::report {
namespace {

using eval::ReplayResults;
using eval::ReplayRow;

constexpr int kReplayDecimals = 3;

/// A column of a table that has a row for each terrain: one value of one model's rows.
struct ReplayColumn {
  std::string title;
  std::string method;
  std::function<std::optional<double>(const ReplayRow&)> value;
};

using ErrorList = std::vector<double> ReplayRow::*;

auto error_of_behavior(ErrorList list, std::size_t behavior) {
  return [=](const ReplayRow& row) {
    return behavior < (row.*list).size() ? std::optional((row.*list)[behavior]) : std::nullopt;
  };
}

/// One column for each model that has the value.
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

Table terrain_table(const ReplayResults& results, const char* name, const char* title, const char* note) {
  Table table{.name = name, .title = title, .note = note, .columns = {{"", "Terrain"}}, .rows = {}};
  if (results.simulated) table.title += " (simulated)";
  std::vector<std::string> terrains;
  for (const ReplayRow& row : results.rows) add_if_new(terrains, row.terrain);
  for (const std::string& terrain : terrains) table.rows.push_back({text_cell(terrain)});
  return table;
}

void add_group(Table& table, const ReplayResults& results, const std::string& title,
               const std::vector<ReplayColumn>& columns) {
  for (const ReplayColumn& column : columns) table.columns.push_back({title, column.title});
  for (std::vector<Cell>& cells : table.rows) {
    cells.reserve(table.columns.size());  // keeps the pointers below valid
    std::vector<Cell*> compared;
    for (const ReplayColumn& column : columns) {
      const ReplayRow* row = find_row(results.rows, cells.front().text, column.method);
      compared.push_back(
          &cells.emplace_back(number_cell(row != nullptr ? column.value(*row) : std::nullopt, kReplayDecimals)));
    }
    mark_lowest(compared);
  }
}

Table imitation_table(const ReplayResults& results) {
  Table table = terrain_table(results, "imitation", "Replay: error of the imitated behavior",
                              "Mean absolute error against the recorded expected behavior. The lowest is marked.");
  for (std::size_t behavior = 0; behavior < results.behaviors.size(); ++behavior) {
    add_group(table, results, results.behaviors[behavior],
              model_columns(results, error_of_behavior(&ReplayRow::imitation_error, behavior)));
  }
  return table;
}

Table inconsistency_table(const ReplayResults& results) {
  Table table =
      terrain_table(results, "inconsistency", "Replay: inconsistency per second",
                    "Between the measured behavior and the one predicted from features and past differences.");
  add_group(table, results, "Inconsistency", model_columns(results, &ReplayRow::inconsistency));
  add_group(table, results, "Position part (m/s)", model_columns(results, &ReplayRow::position_error));
  add_group(table, results, "Heading part (rad/s)", model_columns(results, &ReplayRow::heading_error));
  return table;
}

Table forecast_table(const ReplayResults& results) {
  Table table =
      terrain_table(results, "forecast", "Replay: error of the forecast difference",
                    "Mean absolute error in actual − command, averaged over the next 0.5 s. Models without an "
                    "offset are left out.");
  const std::string any_method = results.rows.empty() ? "" : results.rows.front().method;  // all share their frames
  for (std::size_t behavior = 0; behavior < results.behaviors.size(); ++behavior) {
    std::vector<ReplayColumn> columns = model_columns(results, error_of_behavior(&ReplayRow::forecast_error, behavior));
    columns.insert(columns.begin(),
                   {{"no offset", any_method, error_of_behavior(&ReplayRow::no_offset_error, behavior)},
                    {"last difference", any_method, error_of_behavior(&ReplayRow::last_difference_error, behavior)}});
    add_group(table, results, results.behaviors[behavior], columns);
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

TableSet tables_of(const ReplayResults& results) {
  return {{imitation_table(results), inconsistency_table(results), forecast_table(results)}, {coverage_table(results)}};
}

}  // namespace terrain::report
