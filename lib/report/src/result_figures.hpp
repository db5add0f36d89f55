#pragma once

#include <vector>

#include "terrain/eval/replay.hpp"
#include "terrain/report/charts.hpp"
#include "terrain/report/line_chart.hpp"

namespace terrain::report {

/// For each terrain with a route: the first trial of each method, from above.
std::vector<Figure> route_figures(const eval::TrialResults& results);

/// For each behavior of one run: the measured motion, the command, and each model's prediction.
std::vector<Figure> prediction_figures(const eval::ReplayResults& results, const eval::ReplayTrace& run);

/// The speed on each terrain, and the gain of each behavior: learned beside measured.
std::vector<Figure> terrain_figures(const eval::TrialResults& results);
std::vector<Figure> terrain_figures(const eval::ReplayResults& results);

/// A path from `origin`, turned clockwise by `angle`: map coordinates can have more digits than an axis has room for.
Series path_series(const std::string& name, const std::vector<std::array<double, 2>>& path,
                   std::array<double, 2> origin, double angle = 0);

}  // namespace terrain::report
