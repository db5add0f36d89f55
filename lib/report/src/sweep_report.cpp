#include "terrain/report/sweep_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>

#include "model_figures.hpp"
#include "terrain/base/files.hpp"
#include "terrain/report/charts.hpp"
#include "terrain/report/line_chart.hpp"
#include "terrain/report/table.hpp"
#include "terrain/sweep/axes.hpp"

namespace terrain::report {
namespace {

namespace sweep = eval::sweep;

std::string score_name(const sweep::Results& results) {
  if (results.options.score == sweep::Score::kClosedLoop) return "Closed-loop cost (simulated)";
  const bool speed = results.options.score == sweep::Score::kSpeed;
  std::string name = speed ? "Held-out speed error, m/s" : "Replay inconsistency/s";
  if (results.axes.size() > sweep::kFitAxes)
    name = speed ? "Speed + forecast error" : "Inconsistency/s + forecast error";
  return name + (results.simulated_runs ? " (simulated)" : "");
}

const std::string& swept_method(const sweep::Results& results) {
  return method_name(results.options.train.method);
}

bool method_has(const sweep::Results& results, std::size_t axis) {
  return axis >= sweep::kFitAxes || sweep::axes()[axis].applies(results.options.train.method);
}

/// For each value of an axis, the best point that has it.
std::map<double, const sweep::ScoredPoint*> best_along(const sweep::Results& results, std::size_t axis) {
  std::map<double, const sweep::ScoredPoint*> best;
  for (const sweep::ScoredPoint& point : results.points) {
    const sweep::ScoredPoint*& kept = best[point.values[axis]];
    if (kept == nullptr || point.score < kept->score) kept = &point;
  }
  return best;
}

std::string lambda_map_svg(const sweep::Results& results) {
  const bool has_lambda2 = method_has(results, sweep::kLambda2);
  HeatMap map{.title = score_name(results) + ": " + swept_method(results),
              .x_label = "λ1",
              .y_label = has_lambda2 ? "λ2" : "",
              .value_label = "Mean over folds, at the best of the other settings. Lighter is better."};
  std::map<std::array<double, 2>, double> lowest;
  for (const sweep::ScoredPoint& point : results.points) {
    double& kept =
        lowest.try_emplace({point.values[sweep::kLambda1], point.values[sweep::kLambda2]}, HUGE_VAL).first->second;
    kept = std::min(kept, point.score);
  }
  const auto columns = best_along(results, sweep::kLambda1);
  for (const auto& column : columns) map.columns.push_back(fmt::format("{:g}", column.first));
  for (const auto& row : best_along(results, sweep::kLambda2)) {
    map.rows.push_back(has_lambda2 ? fmt::format("{:g}", row.first) : "");
    for (const auto& column : columns) {
      const auto found = lowest.find({column.first, row.first});
      map.values.push_back(found != lowest.end() ? found->second : NAN);
    }
  }
  return to_svg(map);
}

std::string axis_curve_svg(const sweep::Results& results, std::size_t axis) {
  Series curve{"best of the other settings, ± one standard error", {}, {}};
  for (const auto& [value, point] : best_along(results, axis)) {
    curve.x.push_back(value);
    curve.y.push_back(point->score);
    curve.low.push_back(point->score - point->standard_error);
    curve.high.push_back(point->score + point->standard_error);
  }
  return to_svg(LineChart{.title = fmt::format("Score by {}: {}", results.axes[axis], swept_method(results)),
                          .x = {axis == sweep::kHistory ? "History c (frames)" : results.axes[axis]},
                          .y = {score_name(results)},
                          .series = {curve}});
}

std::vector<Cell> point_row(const sweep::Results& results, std::size_t index, std::size_t rank) {
  const sweep::ScoredPoint& point = results.points[index];
  std::vector<Cell> row = {count_cell(rank)};
  for (std::size_t axis = 0; axis < results.axes.size(); ++axis) {
    if (!method_has(results, axis)) continue;
    row.push_back(number_cell(point.values[axis], 0));
    row.back().text = fmt::format("{:g}", point.values[axis]);
  }
  std::string choice = index == results.best ? "best.json " : "";
  if (index == results.one_standard_error) choice += "one_se.json";
  row.insert(row.end(), {number_cell(point.score, 5), number_cell(point.standard_error, 5), text_cell(choice)});
  return row;
}

}  // namespace

std::string terminal_text(const sweep::Results& results) {
  constexpr std::size_t kShown = 5;
  Table table;
  table.title = fmt::format("{} of {}: the best of {} points on {}", score_name(results), swept_method(results),
                            results.points.size(), results.folds);
  table.columns = {{"", "Rank"}};
  for (std::size_t axis = 0; axis < results.axes.size(); ++axis) {
    if (method_has(results, axis)) table.columns.push_back({"", results.axes[axis]});
  }
  table.columns.insert(table.columns.end(), {{"", "Score"}, {"", "Standard error"}, {"", "Chosen in"}});

  std::vector<std::size_t> order(results.points.size());
  std::iota(order.begin(), order.end(), 0);
  const auto key = [&](std::size_t index) {
    return std::tuple(results.points[index].score, index != results.best, index);
  };
  std::sort(order.begin(), order.end(), [&](std::size_t left, std::size_t right) { return key(left) < key(right); });
  for (std::size_t rank = 0; rank < order.size(); ++rank) {
    if (rank < kShown || order[rank] == results.best || order[rank] == results.one_standard_error) {
      table.rows.push_back(point_row(results, order[rank], rank + 1));
    }
  }
  return to_terminal(table, standard_output_style());
}

void write_figures(const std::filesystem::path& folder, const sweep::Results& results) {
  // No chart of a single point.
  if (best_along(results, sweep::kLambda1).size() * best_along(results, sweep::kLambda2).size() > 1) {
    write_file(folder / "lambda_map.svg", lambda_map_svg(results));
  }
  for (std::size_t axis = sweep::kHistory; axis < results.axes.size(); ++axis) {
    if (best_along(results, axis).size() > 1) {
      write_file(folder / (results.axes[axis] + ".svg"), axis_curve_svg(results, axis));
    }
  }
  if (results.convergence.objectives.size() < 2) return;
  write_file(folder / "convergence.svg",
             convergence_svg(results.convergence, swept_method(results) + " at the best point"));
}

}  // namespace terrain::report
