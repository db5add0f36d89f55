#include "terrain/sweep/search.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace terrain::eval::sweep {
namespace {

// The score often rises before a narrow modality enters, so the first few steps of λ1, which cost little, go on after
// a single rise.
constexpr std::size_t kPatientSteps = 3;
constexpr int kMostRounds = 4;

constexpr double kWorthARound = 3e-3;  // of the score

/// An index into each axis' values.
using Place = std::vector<std::size_t>;

class Search {
 public:
  Search(const SearchSpace& space, const std::function<double(const Point&)>& score) : space_(space), score_(score) {
    for (const SearchAxis& axis : space) best_.push_back(axis.start);
    lowest_ = visit(best_);
  }

  void run() {
    descend();
    for (int round = 0; round < kMostRounds; ++round) {
      extend(kLambda1);
      const double before = lowest_;
      for (std::size_t axis = kLambda2; axis < space_.size(); ++axis) {
        for (std::size_t index = space_[axis].high + 1; index-- > space_[axis].low;) try_value(axis, index);
        extend(axis);
      }
      if (!(lowest_ < (1 - kWorthARound) * before)) break;
    }
  }

 private:
  double visit(const Place& place) {
    if (const auto known = scores_.find(place); known != scores_.end()) return known->second;
    Point point;
    for (std::size_t axis = 0; axis < place.size(); ++axis) point.push_back(space_[axis].values[place[axis]]);
    const double score = score_(point);
    return scores_[place] = std::isnan(score) ? HUGE_VAL : score;
  }

  /// Scores the best point with another value of one axis, and moves there if that is better.
  double try_value(std::size_t axis, std::size_t index) {
    Place place = best_;
    place[axis] = index;
    const double score = visit(place);
    if (score < (1 - space_[axis].margin) * lowest_) {
      lowest_ = score;
      best_ = place;
    }
    return score;
  }

  void descend() {
    double last = lowest_;
    bool rose = false;
    const SearchAxis& along = space_[kLambda1];
    for (std::size_t step = 1; step <= along.start - along.low; ++step) {
      const double score = try_value(kLambda1, along.start - step);
      const bool rises = clearly_below(last, score);
      if (rises && (rose || step > kPatientSteps)) break;
      rose = rises;
      last = score;
    }
  }

  /// Steps down an axis, and then up, until the best point has worse neighbours.
  void extend(std::size_t axis) {
    const SearchAxis& along = space_[axis];
    for (const int step : {-1, +1}) {
      // An index below 0 wraps round, and so is past the end too.
      for (std::size_t next = best_[axis] + step; next < along.values.size(); next += step) {
        const std::size_t here = next - step;
        if (next < along.low || next > along.high) {
          if (here - step >= along.values.size()) break;
          const double behind = try_value(axis, here - step);
          if (!clearly_below(lowest_, behind)) break;
        }
        try_value(axis, next);
        if (best_[axis] != next) break;
      }
    }
  }

  const SearchSpace& space_;
  const std::function<double(const Point&)>& score_;
  std::map<Place, double> scores_;
  Place best_;
  double lowest_ = HUGE_VAL;
};

SearchAxis search_axis(const Grid& grid, std::size_t axis) {
  const std::vector<double>& own = grid.values[axis];
  SearchAxis result{own};
  result.values.insert(result.values.end(), grid.beyond[axis].begin(), grid.beyond[axis].end());
  std::sort(result.values.begin(), result.values.end());
  const auto index_of = [&](double value) -> std::size_t {
    return std::lower_bound(result.values.begin(), result.values.end(), value) - result.values.begin();
  };
  result.low = index_of(own.front());
  result.high = index_of(own.back());
  result.start = axis >= kFitAxes ? index_of(grid.axes[axis]->usual) : result.high;
  if (grid.axes[axis]->is_drive_setting) result.margin = kSettingMargin;
  if (axis == kLambda2 && grid.prefers_large_lambda2) {
    result.margin = kLambda2Margin;
  } else if (axis == kLambda2) {
    result.start = (result.low + result.high) / 2;  // a large one leaves little of U
  }
  return result;
}

}  // namespace

std::vector<SearchSpace> search_spaces(const Grid& grid) {
  SearchSpace common;
  for (std::size_t axis = 0; axis < grid.axes.size(); ++axis) common.push_back(search_axis(grid, axis));
  std::vector<SearchSpace> spaces;
  for (const double history : grid.values[kHistory]) {
    for (const double delay : grid.values[kDelay]) {
      SearchSpace& space = spaces.emplace_back(common);
      space[kHistory] = {{history}};
      space[kDelay] = {{delay}};
      // A shorter history has a lower λ_max, and a λ1 above that makes a policy that never changes its speed.
      if (history < grid.values[kHistory].back()) space[kLambda1].values.resize(space[kLambda1].high + 1);
    }
  }
  return spaces;
}

std::size_t usual_points(const SearchSpace& space) {
  std::size_t points = 1;
  for (const SearchAxis& axis : space) points += axis.high - axis.low;
  return points;
}

void search(const SearchSpace& space, const std::function<double(const Point&)>& score) {
  Search(space, score).run();
}

}  // namespace terrain::eval::sweep
