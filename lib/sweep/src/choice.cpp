#include "terrain/sweep/choice.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace terrain::eval::sweep {

ScoredPoint over_folds(const Point& point, const std::vector<double>& scores) {
  const auto count = static_cast<double>(scores.size());
  const double mean = std::accumulate(scores.begin(), scores.end(), 0.0) / count;
  if (scores.size() < 2 || !std::isfinite(mean)) return {point, mean, 0};
  double squares = 0;
  for (const double score : scores) squares += (score - mean) * (score - mean);
  return {point, mean, std::sqrt(squares / (count - 1) / count)};
}

std::size_t simplest_within(const std::vector<ScoredPoint>& points, const Grid& grid, double bound) {
  std::size_t chosen = 0;
  std::vector<double> lowest;
  for (std::size_t index = 0; index < points.size(); ++index) {
    if (points[index].score > bound) continue;
    std::vector<double> complexity = points[index].values;
    for (std::size_t axis = 0; axis < complexity.size(); ++axis) complexity[axis] *= -grid.axes[axis]->simpler;
    complexity.push_back(points[index].score);
    if (lowest.empty() || complexity < lowest) {
      lowest = complexity;
      chosen = index;
    }
  }
  return chosen;
}

std::size_t best_of(const std::vector<ScoredPoint>& points, const Grid& grid) {
  std::vector<ScoredPoint> priced = points;
  for (ScoredPoint& point : priced) {
    for (std::size_t axis = 0; grid.searched && axis < grid.axes.size(); ++axis) {
      const Axis& along = *grid.axes[axis];
      if (along.is_drive_setting && point.values[axis] != along.usual) point.score /= 1 - kSettingMargin;
    }
  }
  const double lowest = std::ranges::min(priced, {}, &ScoredPoint::score).score;
  std::size_t best = simplest_within(priced, grid, lowest);
  for (std::size_t index = 0; grid.prefers_large_lambda2 && index < priced.size(); ++index) {
    Point alike = priced[best].values;
    alike[kLambda2] = std::max(alike[kLambda2], priced[index].values[kLambda2]);
    if (priced[index].values == alike && (1 - kLambda2Margin) * priced[index].score <= lowest) best = index;
  }
  return best;
}

}  // namespace terrain::eval::sweep
