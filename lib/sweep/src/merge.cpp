#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cell_store.hpp"
#include "plan.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/json.hpp"
#include "terrain/sweep/choice.hpp"
#include "terrain/sweep/sweep.hpp"

namespace terrain::eval::sweep {
namespace {

/// By point, then by fold.
using Cells = std::vector<std::vector<CellResult>>;

Cells load_all_cells(const Plan& plan, const std::filesystem::path& folder) {
  const CellStore store(folder, plan.id);
  Cells cells(plan.points.size());
  std::size_t missing = 0;
  for (std::size_t point = 0; point < cells.size(); ++point) {
    for (std::size_t fold = 0; fold < plan.folds.folds.size(); ++fold) {
      const std::optional<CellResult> cell = store.load({point, fold});
      cells[point].push_back(cell.value_or(CellResult{}));
      if (!cell) ++missing;
    }
  }
  if (missing > 0) {
    throw Error(folder, fmt::format("{} of {} cells are not finished", missing, cells.size() * plan.folds.folds.size()),
                "run the missing shards, or the same command without --merge");
  }
  store.tidy();
  return cells;
}

/// A CSV line of the axes' names or values, with `middle` after the history and `last` at the end.
template <typename Value>
std::string csv_line(const std::vector<Value>& values, const std::string& middle, const std::string& last = "") {
  std::string line;
  for (std::size_t axis = 0; axis < values.size(); ++axis) {
    line += fmt::format("{}{}", axis == 0 ? "" : ",", values[axis]);
    if (axis == kHistory) line += ',' + middle;
  }
  return line + (last.empty() ? "" : ",") + last + '\n';
}

std::string cells_csv(const Results& results, const Cells& cells) {
  std::string text = csv_line(results.axes, "fold,score", "converged,duality_gap,objective,iterations");
  for (std::size_t point = 0; point < cells.size(); ++point) {
    for (std::size_t fold = 0; fold < cells[point].size(); ++fold) {
      const CellResult& cell = cells[point][fold];
      text += csv_line(results.points[point].values, fmt::format("{},{}", fold + 1, cell.score),
                       fmt::format("{:d},{},{},{}", cell.converged, cell.duality_gap, cell.objective, cell.iterations));
    }
  }
  return text;
}

std::string points_csv(const Results& results) {
  std::string text = csv_line(results.axes, "score,standard_error");
  for (const ScoredPoint& point : results.points) {
    text += csv_line(point.values, fmt::format("{},{}", point.score, point.standard_error));
  }
  return text;
}

/// The point as a config of terrain-train.
Json train_config(const Point& point, const Grid& grid, const learn::TrainOptions& train, std::size_t behaviors) {
  Json config = {{"method", method_name(train.method)}};
  std::map<std::string, std::vector<double>> lists;
  for (std::size_t axis = 0; axis < point.size(); ++axis) {
    if (grid.axes[axis]->applies(train.method)) lists[grid.axes[axis]->train_key].push_back(point[axis]);
  }
  for (auto& [key, values] : lists) {
    if (values.size() > 1) {
      values.resize(behaviors, double{values.back()});
      config[key] = values;
    } else {
      const bool frames = key == axes()[kHistory].train_key || key == axes()[kDelay].train_key;
      config[key] = frames ? Json(std::lround(values[0])) : Json(values[0]);
    }
  }
  if (!train.modalities.empty()) config["modalities"] = train.modalities;
  if (train.steering == control::Steering::kLearned) config["steering"] = steering_name(train.steering);
  if (train.forecast_lambda) config["forecast_lambda"] = *train.forecast_lambda;
  return config;
}

/// terrain-train takes the plain keys and passes over "about".
void write_choices(const Results& results, const Grid& grid, std::size_t behaviors,
                   const std::filesystem::path& folder) {
  const auto choice = [&](std::size_t index, const char* rule) {
    const ScoredPoint& point = results.points[index];
    Json config = train_config(point.values, grid, results.options.train, behaviors);
    config["about"] = {{"choice", rule}, {"score", point.score}, {"standard_error", point.standard_error}};
    return config;
  };
  const Json simplest = choice(results.one_standard_error, "the simplest within one standard error of the best");
  Json best = choice(results.best, "the lowest mean score");
  best["about"]["one_standard_error"] = simplest;
  write_file(folder / "one_se.json", json_text(simplest) + '\n');
  write_file(folder / "best.json", json_text(best) + '\n');
}

std::vector<std::string> merge_warnings(const Results& results, const Grid& grid, const Cells& cells) {
  std::vector<std::string> warnings;
  std::size_t unconverged = 0;
  for (const std::vector<CellResult>& folds : cells) {
    unconverged += std::count_if(folds.begin(), folds.end(), [](const CellResult& cell) { return !cell.converged; });
  }
  if (unconverged > 0) {
    warnings.push_back(
        fmt::format("the fits of {} cells did not converge (see results.csv); raise --max-iterations or "
                    "the smallest --lambda1",
                    unconverged));
  }
  const std::vector<double>& tried = grid.values[kLambda1];
  const double best = results.points[results.best].values[kLambda1];
  if (tried.size() > 2 && best > 0 && (best == tried.front() || best == tried.back())) {
    warnings.push_back(
        fmt::format("the best lambda1, {}, is at the edge of the grid; a wider one may do better", best));
  }
  return warnings;
}

}  // namespace

Results merge(const data::Dataset& dataset, const Options& options, const std::filesystem::path& folder) {
  if (!std::filesystem::exists(folder / kPlanFile)) throw Error(folder, "holds no sweep", "run the shards first");
  learn::Trainer trainer(dataset);
  const Plan plan = open_plan(dataset, options, folder, trainer);
  const Cells cells = load_all_cells(plan, folder);

  Results results;
  results.options = options;
  results.simulated_runs =
      std::ranges::any_of(dataset.runs, [](const data::Run& run) { return run.attributes.contains("simulated_by"); });
  results.folds = plan.folds.description;
  for (const Axis* axis : plan.grid.axes) results.axes.push_back(axis->name);
  double lowest = HUGE_VAL;
  for (std::size_t point = 0; point < cells.size(); ++point) {
    std::vector<double> scores;
    for (const CellResult& cell : cells[point]) scores.push_back(cell.score);
    results.points.push_back(over_folds(plan.points[point], scores));
    lowest = std::min(lowest, results.points.back().score);
  }
  if (!std::isfinite(lowest)) throw Error(folder, "no point has a finite score", "check the data with terrain-inspect");
  results.best = simplest_within(results.points, plan.grid, lowest);
  results.one_standard_error =
      simplest_within(results.points, plan.grid, lowest + results.points[results.best].standard_error);
  results.warnings = merge_warnings(results, plan.grid, cells);
  const control::Model best =
      trainer.fit(data::whole_runs(dataset), train_options_at(plan.points[results.best], options.train)).model;
  results.convergence = best.training;
  for (const std::string& warning : learn::driving_warnings(best))
    results.warnings.push_back("at the best point, " + warning);

  write_file(folder / "results.csv", cells_csv(results, cells));
  write_file(folder / "summary.csv", points_csv(results));
  write_choices(results, plan.grid, dataset.runs.front().expected.cols(), folder);
  return results;
}

}  // namespace terrain::eval::sweep
