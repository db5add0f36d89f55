#include "survey.hpp"

#include <algorithm>

#include "terrain/base/error.hpp"
#include "terrain/eval/replay.hpp"

namespace terrain::eval::sweep {
namespace {

/// Tries them on a rough fit, so that no list of them has to follow the controller.
std::vector<std::string> inert_settings(const data::Dataset& dataset, const Options& options, const Grid& grid,
                                        const Folds& folds, const learn::LambdaMax& lambda_max) {
  learn::TrainOptions rough =
      train_options_at({std::max(lambda_max.lambda1, 1.0), 0, grid.values[kHistory].front(), 0}, options.train);
  rough.tolerance = 0.1;
  learn::Trainer trainer(dataset);
  trainer.identify_roughly();
  const control::Model model = trainer.fit(data::whole_runs(dataset), rough).model;
  const auto changes_forecast = [&](std::size_t axis, const Fold& fold) {
    std::vector<std::optional<double>> errors;
    for (const double value : {grid.values[axis].front(), grid.values[axis].back()}) {
      control::Model changed = model;
      grid.axes[axis]->set(changed, value);
      errors.push_back(replay_forecast_error(changed, dataset, fold.held_out));
    }
    return errors[0] != errors[1];
  };
  std::vector<std::string> names;
  for (std::size_t axis = kFitAxes; axis < grid.axes.size(); ++axis) {
    if (grid.values[axis].size() > 1 &&
        std::ranges::none_of(folds.folds, [&](const Fold& fold) { return changes_forecast(axis, fold); })) {
      names.push_back(grid.axes[axis]->name);
    }
  }
  return names;
}

}  // namespace

learn::TrainOptions longest_window(const Grid& grid, const learn::TrainOptions& train) {
  return train_options_at({1, 1, grid.values[kHistory].back(), grid.values[kDelay].back()}, train);
}

Survey survey(const data::Dataset& dataset, const Options& options, const Grid& grid, const Folds& folds) {
  Survey found;
  found.lambda_max = learn::Trainer(dataset).lambda_max(data::whole_runs(dataset), longest_window(grid, options.train));
  if (options.score != Score::kClosedLoop && grid.axes.size() > kFitAxes) {
    found.inert_settings = inert_settings(dataset, options, grid, folds, found.lambda_max);
  }
  return found;
}

void drop_inert_settings(Grid& grid, const Survey& found, const Options& options) {
  for (std::size_t axis = grid.axes.size(); axis-- > kFitAxes;) {
    const std::string& name = grid.axes[axis]->name;
    if (std::ranges::count(found.inert_settings, name) == 0) continue;
    if (options.grid.contains(name) && !options.grid.at(name).empty()) {
      throw UsageError(flag_of(*grid.axes[axis]),
                       "does not change the forecast on these runs, so replay cannot score it",
                       "give it one value, or add --score closed-loop");
    }
    grid.axes.erase(grid.axes.begin() + axis);
    grid.values.erase(grid.values.begin() + axis);
    grid.beyond.erase(grid.beyond.begin() + axis);
  }
}

}  // namespace terrain::eval::sweep
