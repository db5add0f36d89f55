#include "terrain/sweep/grid.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>

#include "terrain/base/error.hpp"
#include "terrain/base/random.hpp"

namespace terrain::eval::sweep {
namespace {

constexpr double kMostPoints = 100000;
constexpr double kMostFrames = 100000;

std::vector<double> ascending(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

void check_values(std::size_t index, const std::vector<double>& values) {
  const bool frames = index == kHistory || index == kDelay;
  const double least = index == kHistory ? 1 : 0;
  const double largest = axes()[index].largest;
  for (const double value : values) {
    if (value > largest) {
      throw UsageError(flag_of(axes()[index]), fmt::format("cannot be {}", value),
                       fmt::format("give numbers from 0 to {}", largest));
    }
    if (!std::isfinite(value) || value < least || (frames && (value != std::floor(value) || value > kMostFrames))) {
      throw UsageError(flag_of(axes()[index]), fmt::format("cannot be {}", value),
                       frames ? fmt::format("give whole numbers from {} to {}", least, kMostFrames)
                              : "give finite numbers of at least 0");
    }
  }
}

/// λ_max times 10^−first, 10^−(first + step), …, to two digits so that they can be typed.
std::vector<double> series_below(double lambda_max, double first, double step, int count) {
  std::vector<double> values;
  for (int index = 0; index < count; ++index) {
    const double top = lambda_max > 0 ? lambda_max : 1;  // with nothing to fit, any penalty does
    values.push_back(std::stod(fmt::format("{:.1e}", top * std::pow(10, -first - step * index))));
  }
  return ascending(values);
}

/// Off, and further halvings and doublings.
std::vector<double> beyond_setting(const Axis& axis, const std::vector<double>& values) {
  std::vector<double> beyond;
  if (values.front() > 0) beyond = {0, values.front() / 2};
  for (double value = values.back(); value < axis.largest && beyond.size() < 6;) {
    value = beyond.emplace_back(std::min(2 * value, axis.largest));
  }
  return beyond;
}

/// A typed penalty or setting asks for just that grid; histories and delays are always all tried.
bool is_searched(const Options& options, const std::map<std::string, std::vector<double>>& given) {
  return options.score != Score::kClosedLoop && !options.exhaustive && options.sample == 0 &&
         std::ranges::all_of(given, [](const auto& entry) {
           return entry.first == axes()[kHistory].name || entry.first == axes()[kDelay].name;
         });
}

}  // namespace

Grid make_grid(const Options& options) {
  std::map<std::string, std::vector<double>> given = options.grid;
  std::erase_if(given, [](const auto& entry) { return entry.second.empty(); });
  const bool nothing_given = given.empty();
  const bool closed_loop = options.score == Score::kClosedLoop;
  Grid grid;
  grid.searched = is_searched(options, given);
  grid.prefers_large_lambda2 = options.score == Score::kSpeed;
  const bool tunes_all_drive_settings =
      (closed_loop || grid.searched) && std::ranges::none_of(axes(), [&](const Axis& axis) {
        return axis.is_drive_setting && given.contains(axis.name);
      });
  for (std::size_t index = 0; index < axes().size(); ++index) {
    const Axis& axis = axes()[index];
    std::vector<double> values = std::move(given[axis.name]);
    given.erase(axis.name);
    check_values(index, values);
    const bool applies = axis.applies(options.train.method);
    const bool scorable = index < kFitAxes || axis.is_drive_setting || closed_loop;
    if (!values.empty() && !applies) {
      grid.warnings.push_back(
          fmt::format("{} is ignored: {} has no such setting", flag_of(axis), method_name(options.train.method)));
    } else if (!values.empty() && !scorable) {
      throw UsageError(flag_of(axis), "a recording cannot score a feedback gain", "add --score closed-loop");
    }
    if (index >= kFitAxes && !(applies && scorable)) continue;
    if (axis.is_drive_setting && values.empty() && !tunes_all_drive_settings) continue;
    if (values.empty()) values = index == kHistory && nothing_given ? std::vector<double>{5, 15, 30} : axis.defaults;
    if (!applies) values = {index == kHistory ? 1.0 : 0.0};
    grid.axes.push_back(&axis);
    grid.values.push_back(ascending(values));
    grid.beyond.emplace_back();
    if (axis.is_drive_setting && grid.searched) grid.beyond.back() = beyond_setting(axis, grid.values.back());
  }
  if (!given.empty()) throw UsageError(given.begin()->first, "is not an axis of the grid", "see terrain-sweep --help");
  return grid;
}

void add_penalties(Grid& grid, control::Method method, const learn::LambdaMax& lambda_max) {
  // Ridge weights act on squares, so they need twice the decades.
  const double step = learn::uses_history(method) ? 0.5 : 1;
  if (grid.values[kLambda1].empty()) {
    grid.values[kLambda1] = series_below(lambda_max.lambda1, step, step, 6);
    grid.beyond[kLambda1] = series_below(lambda_max.lambda1, 7 * step, step, 6);
    grid.beyond[kLambda1].push_back(series_below(lambda_max.lambda1, step / 2, 0, 1).front());  // W is 0 at λ_max
  }
  if (grid.values[kLambda2].empty() && grid.prefers_large_lambda2) {
    grid.values[kLambda2] = series_below(lambda_max.lambda2, -0.5, 1, 4);
    grid.beyond[kLambda2] = series_below(lambda_max.lambda2, 3.5, 1, 3);
  } else if (grid.values[kLambda2].empty()) {
    grid.values[kLambda2] = series_below(lambda_max.lambda2, 0.5, 1, 4);
    grid.beyond[kLambda2] = series_below(lambda_max.lambda2, 4.5, 1, 2);
    grid.beyond[kLambda2].push_back(series_below(lambda_max.lambda2, -0.5, 0, 1).front());
  }
}

std::vector<Point> points_of(const Grid& grid, std::size_t sample, std::uint64_t seed) {
  double size = 1;
  for (const std::vector<double>& values : grid.values) size *= values.size();
  const double wanted = sample > 0 ? std::min<double>(sample, size) : size;
  if (wanted > kMostPoints) {
    throw UsageError("", fmt::format("the grid has {} points, and the limit is {}", wanted, kMostPoints),
                     "give fewer values, or a smaller --sample");
  }
  if (wanted < size) {
    Random random(derive_seed(seed, "sweep sample"));
    std::set<Point> drawn;
    while (drawn.size() < sample) {
      Point point;
      for (const std::vector<double>& values : grid.values) point.push_back(values[random.index(values.size())]);
      drawn.insert(point);
    }
    return {drawn.begin(), drawn.end()};
  }
  std::vector<Point> points(static_cast<std::size_t>(size), Point(grid.values.size()));
  for (std::size_t index = 0; index < points.size(); ++index) {
    std::size_t rest = index;
    for (std::size_t axis = grid.values.size(); axis-- > 0; rest /= grid.values[axis].size()) {
      points[index][axis] = grid.values[axis][rest % grid.values[axis].size()];
    }
  }
  return points;
}

std::vector<std::vector<std::size_t>> chains_of(const std::vector<Point>& points) {
  // By history and delay, then by λ1 falling; the points come with λ2 ascending.
  std::map<std::array<double, 2>, std::map<double, std::vector<std::size_t>>> rows;
  for (std::size_t index = 0; index < points.size(); ++index) {
    rows[{points[index][kHistory], points[index][kDelay]}][-points[index][kLambda1]].push_back(index);
  }
  std::vector<std::vector<std::size_t>> chains;
  for (auto& entry : rows) {
    std::vector<std::size_t>& chain = chains.emplace_back();
    bool falling = true;
    for (auto& row : entry.second) {
      if (falling) std::reverse(row.second.begin(), row.second.end());
      chain.insert(chain.end(), row.second.begin(), row.second.end());
      falling = !falling;
    }
  }
  return chains;
}

bool same_fit(const Point& left, const Point& right) {
  return std::equal(left.begin(), left.begin() + kFitAxes, right.begin());
}

control::Model with_settings(control::Model model, const Grid& grid, const Point& point) {
  for (std::size_t axis = kFitAxes; axis < point.size(); ++axis) grid.axes[axis]->set(model, point[axis]);
  return model;
}

learn::TrainOptions train_options_at(const Point& point, learn::TrainOptions train) {
  train.lambda1 = point[kLambda1];
  if (learn::uses_lambda2(train.method)) train.lambda2 = point[kLambda2];
  if (learn::uses_history(train.method)) train.history = static_cast<int>(point[kHistory]);
  if (learn::uses_delay(train.method)) train.delay = static_cast<int>(point[kDelay]);
  return train;
}

}  // namespace terrain::eval::sweep
