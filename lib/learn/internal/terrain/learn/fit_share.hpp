#pragma once

#include <algorithm>
#include <cmath>

#include "terrain/learn/options.hpp"

namespace terrain::learn {

/// Estimates how much of a fit is done. The gap lingers near 1, but its odds fall by a steady factor an iteration.
class FitShare {
 public:
  explicit FitShare(double tolerance) : goal_(log_odds(tolerance)) {}

  /// Takes the iterations in order, and gives 0 … 1. It never falls.
  double after(const Iteration& iteration) {
    const double now = log_odds(iteration.duality_gap);
    if (iteration.number == 1) start_ = now;
    share_ = now <= goal_ ? 1 : std::max(share_, (start_ - now) / (start_ - goal_));
    return share_;
  }

 private:
  static double log_odds(double gap) {
    const double within = std::clamp(gap, 1e-300, 1 - 1e-12);
    return std::log(within / (1 - within));
  }

  double goal_;
  double start_ = 0;
  double share_ = 0;
};

}  // namespace terrain::learn
