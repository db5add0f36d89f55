#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cell_store.hpp"
#include "plan.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/folder_lock.hpp"
#include "terrain/base/json.hpp"
#include "terrain/base/log.hpp"
#include "terrain/data/attributes.hpp"
#include "terrain/learn/fit_share.hpp"
#include "terrain/sweep/choice.hpp"
#include "terrain/sweep/search.hpp"
#include "terrain/sweep/sweep.hpp"

namespace terrain::eval::sweep {
namespace {

/// By point, then by fold.
using Cells = std::map<Point, std::vector<CellResult>>;

ScoredPoint scored_point(const Point& point, const std::vector<CellResult>& folds) {
  std::vector<double> scores;
  scores.reserve(folds.size());
  for (const CellResult& cell : folds) scores.push_back(cell.score);
  return over_folds(point, scores);
}

/// Those of a search are found by retracing it.
Cells load_all_cells(const Plan& plan, const std::filesystem::path& folder) {
  const char* remedy = "run the missing shards, or the same command without --merge";
  const CellStore store(folder, plan.id);
  Cells cells;
  std::size_t missing = 0;
  const auto load = [&](const Point& point) {
    for (std::size_t fold = 0; fold < plan.folds.folds.size(); ++fold) {
      const std::optional<CellResult> cell = store.load(point, fold);
      cells[point].push_back(cell.value_or(CellResult{}));
      if (!cell) ++missing;
    }
    if (missing > 0 && plan.grid.searched) {
      throw Error(folder, fmt::format("the search at history {} is not finished", point[kHistory]), remedy);
    }
    return scored_point(point, cells[point]).score;
  };
  if (plan.grid.searched) {
    for (const SearchSpace& space : search_spaces(plan.grid)) search(space, load);
  }
  for (const Point& point : plan.points) load(point);
  if (missing > 0) {
    throw Error(folder, fmt::format("{} of {} cells are not finished", missing, cells.size() * plan.folds.folds.size()),
                remedy);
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
  const bool forecasts = results.options.score != Score::kClosedLoop && results.axes.size() > kFitAxes;
  const std::string columns = "converged,duality_gap,objective,iterations";
  std::string text = csv_line(results.axes, "fold,score", columns + (forecasts ? ",forecast_error" : ""));
  for (const auto& [point, folds] : cells) {
    for (std::size_t fold = 0; fold < folds.size(); ++fold) {
      const CellResult& cell = folds[fold];
      std::string fit = fmt::format("{:d},{},{},{}", cell.converged, cell.duality_gap, cell.objective, cell.iterations);
      if (forecasts) fit += fmt::format(",{}", cell.forecast_error);
      text += csv_line(point, fmt::format("{},{}", fold + 1, cell.score), fit);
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
  config["steering"] = steering_name(train.steering);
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
  const bool lowest =
      results.points[results.best].score == std::ranges::min(results.points, {}, &ScoredPoint::score).score;
  Json best = choice(results.best,
                     lowest ? "the lowest mean score"
                            : "the lowest mean score, but a smaller lambda2 must gain 0.5% and an unusual setting 2%");
  best["about"]["one_standard_error"] = simplest;
  write_file(folder / "one_se.json", json_text(simplest) + '\n');
  write_file(folder / "best.json", json_text(best) + '\n');
}

/// Of λ1. A search has grown its grid, so there it counts only at the last step down, and if that still gained.
bool best_is_at_edge(const Results& results, const Grid& grid) {
  const ScoredPoint& best = results.points[results.best];
  const double lambda1 = best.values[kLambda1];
  const std::vector<double>& tried = grid.values[kLambda1];
  if (!grid.searched) return tried.size() > 2 && lambda1 > 0 && (lambda1 == tried.front() || lambda1 == tried.back());
  return lambda1 == std::ranges::min(grid.beyond[kLambda1]) &&
         std::ranges::all_of(results.points, [&](const ScoredPoint& other) {
           return other.values[kLambda1] == lambda1 || clearly_below(best.score, other.score);
         });
}

std::vector<std::string> merge_warnings(const Results& results, const Grid& grid, const Cells& cells) {
  std::vector<std::string> warnings;
  std::size_t unconverged = 0;
  for (const auto& point : cells) unconverged += std::ranges::count(point.second, false, &CellResult::converged);
  if (unconverged > 0) {
    warnings.push_back(
        fmt::format("the fits of {} cells did not converge (see results.csv); raise --max-iterations or "
                    "the smallest --lambda1",
                    unconverged));
  }
  if (best_is_at_edge(results, grid)) {
    const double best = results.points[results.best].values[kLambda1];
    warnings.push_back(
        fmt::format("the best lambda1, {}, is at the edge of the grid; a wider one may do better", best));
  }
  return warnings;
}

control::Model fit_on_all_runs(const data::Dataset& dataset, const Point& point, const Options& options) {
  learn::TrainOptions train = train_options_at(point, options.train);
  Progress progress("fit at the best point", 0);
  learn::FitShare share(train.tolerance);
  train.on_iteration = [&](const learn::Iteration& iteration) {
    progress.set_share(share.after(iteration));
    if (options.train.on_iteration) options.train.on_iteration(iteration);
  };
  return learn::Trainer(dataset).fit_policy(data::whole_runs(dataset), train).model;
}

}  // namespace

Results merge(const data::Dataset& dataset, const Options& options, const std::filesystem::path& folder) {
  if (!std::filesystem::exists(folder / kPlanFile)) throw Error(folder, "holds no sweep", "run the shards first");
  Planner planner(dataset, options, folder);
  const FolderLock lock(folder, "another sweep", FolderLock::IfBusy::kWait);
  const Plan plan = planner.bind(false);
  const Cells cells = load_all_cells(plan, folder);

  Results results;
  results.options = options;
  results.simulated_runs = std::ranges::any_of(
      dataset.runs, [](const data::Run& run) { return run.attributes.contains(data::kSimulatedBy); });
  results.folds = plan.folds.description;
  for (const Axis* axis : plan.grid.axes) results.axes.push_back(axis->name);
  double lowest = HUGE_VAL;
  for (const auto& [point, folds] : cells) {
    results.points.push_back(scored_point(point, folds));
    lowest = std::min(lowest, results.points.back().score);
  }
  if (!std::isfinite(lowest)) throw Error(folder, "no point has a finite score", "check the data with terrain-inspect");
  results.best = best_of(results.points, plan.grid);
  results.one_standard_error = simplest_within(
      results.points, plan.grid, results.points[results.best].score + results.points[results.best].standard_error);
  results.warnings = merge_warnings(results, plan.grid, cells);
  const control::Model best = fit_on_all_runs(dataset, results.points[results.best].values, options);
  results.convergence = best.training;
  for (const std::string& warning : learn::driving_warnings(best))
    results.warnings.push_back("at the best point, " + warning);

  write_file(folder / "results.csv", cells_csv(results, cells));
  write_file(folder / "summary.csv", points_csv(results));
  write_choices(results, plan.grid, dataset.runs.front().expected.cols(), folder);
  return results;
}

}  // namespace terrain::eval::sweep
