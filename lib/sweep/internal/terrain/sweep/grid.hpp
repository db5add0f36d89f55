#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "terrain/learn/train.hpp"
#include "terrain/sweep/axes.hpp"
#include "terrain/sweep/sweep.hpp"

namespace terrain::eval::sweep {

/// One value for each axis of a grid.
using Point = std::vector<double>;

inline constexpr double kLambda2Margin = 0.005;  ///< of the score
/// The share of the score that a searched setting of `consistent-plus` must gain to leave its usual value. A recording
/// shows little of what a setting does in closed loop, so a small gain there is no reason to change it.
inline constexpr double kSettingMargin = 0.02;

struct Grid {
  /// The four that need a refit, then the others that apply. One that the method lacks has a single neutral value.
  std::vector<const Axis*> axes;
  std::vector<std::vector<double>> values;  ///< of each axis, ascending; empty for a penalty until add_penalties()
  std::vector<std::vector<double>> beyond;  ///< of each axis: further values, past its ends, that a search may try
  bool searched = false;                    ///< whether search() picks the points to score; otherwise all are
  /// The score ignores U, so λ2 starts where U is zero, and a smaller one must gain kLambda2Margin to be chosen.
  bool prefers_large_lambda2 = false;
  std::vector<std::string> warnings;
};

/// Checks the options' values, and fills in the defaults that do not depend on the data.
Grid make_grid(const Options& options);

/// Gives each penalty without values a falling series from its λ_max.
void add_penalties(Grid& grid, control::Method method, const learn::LambdaMax& lambda_max);

/// All points, or a seeded sample of them, in ascending order.
std::vector<Point> points_of(const Grid& grid, std::size_t sample, std::uint64_t seed);

/// The indices of the points that share a history and a delay, each list in the order that suits warm starts:
/// λ1 falling, and λ2 back and forth. Points with the same fit are adjacent.
std::vector<std::vector<std::size_t>> chains_of(const std::vector<Point>& points);

bool same_fit(const Point& left, const Point& right);

/// The model with the point's values of the axes that need no refit.
control::Model with_settings(control::Model model, const Grid& grid, const Point& point);

/// `train` with the point's λ1, λ2, history and delay, as far as its method has them.
learn::TrainOptions train_options_at(const Point& point, learn::TrainOptions train);

}  // namespace terrain::eval::sweep
