#pragma once

#include <algorithm>
#include <cmath>

#include "terrain/ingest/ingest.hpp"

namespace terrain::ingest {

struct PlotRange {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();

  void include(double value) {
    if (std::isfinite(value)) std::tie(low, high) = std::pair(std::min(low, value), std::max(high, value));
  }
  bool empty() const { return low > high; }
  double size() const { return high - low; }
  /// Where a value lies, from 0 to 1.
  double share(double value) const { return (value - low) / size(); }
  /// About the same middle, and at least `least` long.
  PlotRange widened(double least) const {
    const double half = std::max(size(), least) / 2;
    return {(low + high) / 2 - half, (low + high) / 2 + half};
  }
};

inline constexpr const char* kBehaviorTitles[] = {"forward speed, m/s", "yaw rate, rad/s", "sideways speed, m/s"};

inline int behaviors_in(const std::vector<TracePoint>& trace) {
  return std::ranges::any_of(trace, [](const TracePoint& point) { return std::isfinite(point.sideways[0]); }) ? 3 : 2;
}

/// The sent and the actual value of a behavior.
inline std::array<double, 2> values_at(const TracePoint& point, int axis) {
  return axis == 2 ? point.sideways : std::array{point.sent[axis], point.actual[axis]};
}

inline PlotRange time_range(const std::vector<TracePoint>& trace) {
  return PlotRange{trace.front().time, trace.back().time}.widened(0.1);
}

/// Of the commanded and measured values, and zero.
inline PlotRange behavior_range(const std::vector<TracePoint>& trace, int axis) {
  PlotRange range{0, 0};
  for (const TracePoint& point : trace) {
    for (const double value : values_at(point, axis)) range.include(value);
  }
  return range.widened(0.1);
}

/// Of x and y, at one scale in a panel that is `aspect` times as wide as high. Empty without poses.
inline std::array<PlotRange, 2> path_ranges(const std::vector<TracePoint>& trace, double aspect) {
  PlotRange x;
  PlotRange y;
  for (const TracePoint& point : trace) {
    x.include(point.position[0]);
    y.include(point.position[1]);
  }
  if (x.empty() || y.empty()) return {};
  const double height = std::max({y.size(), x.size() / aspect, 0.5});
  return {x.widened(aspect * height), y.widened(height)};
}

}  // namespace terrain::ingest
