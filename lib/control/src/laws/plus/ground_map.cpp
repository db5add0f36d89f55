#include "laws/plus/ground_map.hpp"

#include <algorithm>
#include <cmath>

namespace terrain::control {
namespace {

constexpr Eigen::Index kKeptHistories = 4;
constexpr double kLongestMean = 30;  // frames, for a robot that stands

std::int64_t cell_of(double place) {
  return static_cast<std::int64_t>(std::floor(place));
}

}  // namespace

GroundMap::GroundMap(Eigen::Index lags, Eigen::Index outputs, double cell)
    : lags_(lags), outputs_(outputs), cell_(cell), means_(lags * outputs, kKeptHistories * lags + 1) {
  reset();
}

Eigen::Index GroundMap::column(std::int64_t cell) const {
  return (std::clamp(cell, first_, last_) % means_.cols() + means_.cols()) % means_.cols();
}

void GroundMap::advance(double step, const Eigen::Ref<const Eigen::VectorXd>& products, double weight) {
  const std::int64_t before = cell_of(place_);
  place_ += std::isfinite(step) ? std::clamp(step / cell_, -1.0, 1.0) : 0;
  const std::int64_t cell = cell_of(place_);
  if (cell != before) {
    const Eigen::Index known = column(cell);  // the cell itself, or its neighbour
    first_ = std::max(std::min(first_, cell), cell - means_.cols() + 1);
    last_ = std::min(std::max(last_, cell), first_ + means_.cols() - 1);
    means_.col(column(cell)) = means_.col(known);
    count_ = 1;
  }
  count_ = std::min(count_ + 1, kLongestMean);
  means_.col(column(cell)) += (weight * products - means_.col(column(cell))) / count_;
}

void GroundMap::reset() {
  means_.setZero();
  place_ = count_ = 0;
  first_ = last_ = 0;
}

double GroundMap::of_cell(std::int64_t cell, Eigen::Index output) const {
  double sum = 0;
  for (Eigen::Index lag = 0; lag < lags_; ++lag) sum += means_(lag * outputs_ + output, column(cell - lag));
  return sum;
}

double GroundMap::at(double distance, Eigen::Index output) const {
  const double ahead = std::clamp(distance / cell_, -static_cast<double>(lags_), static_cast<double>(lags_));
  const double place = place_ + (std::isfinite(ahead) ? ahead : 0) - 0.5;  // a cell's value is that of its middle
  const std::int64_t cell = cell_of(place);
  return std::lerp(of_cell(cell, output), of_cell(cell + 1, output), place - std::floor(place));
}

}  // namespace terrain::control
