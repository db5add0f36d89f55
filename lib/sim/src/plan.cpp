#include "terrain/sim/plan.hpp"

#include <cmath>
#include <numbers>

#include "terrain/sim/driver.hpp"

namespace terrain::sim {
namespace {

constexpr double kSpacing = 0.1;  // m along x
constexpr double kBeforeStart = 1;
constexpr double kBeyondFinish = 2;

// The weakest robot of the trials reaches the higher speed on level sand, and the speeds of the curves too.
constexpr std::array<double, 2> kCruise = {0.25, 0.5};  // m/s
constexpr double kCurveSlowing = 0.8;                   // m: the top speed is divided by 1 + this × curvature
constexpr double kShareOfDriver = 0.8;                  // of the driver's command: the pace that it achieves on rocks
constexpr double kReverseSpeed = 0.3;
constexpr int kReverseSpacings = 7;

constexpr double kSlalomLength = 4;    // m
constexpr double kSlalomSwing = 0.15;  // m to a side, in curves down to a radius of about 1.1 m

/// Three swings that grow out of the line and die away into it. A line with tight curves of its own gets none.
void add_slalom(std::vector<control::Waypoint>& route, const Track& track, Random& random) {
  const double room = track.length() - kSlalomLength - 2;
  if (room < 0 || track.turn_radius > 0) return;
  const double begin = 1.5 + random.uniform(0, room);
  const double swing = random.index(2) == 0 ? kSlalomSwing : -kSlalomSwing;
  for (control::Waypoint& point : route) {
    const double phase = std::numbers::pi * std::clamp((point.x - begin) / kSlalomLength, 0.0, 1.0);
    point.y += swing * std::sin(3 * phase) * std::sin(phase);
  }
}

/// Of the circle through a waypoint and its neighbours, 1/m, without its sign.
double curvature_at(const std::vector<control::Waypoint>& route, std::size_t index) {
  index = std::clamp<std::size_t>(index, 1, route.size() - 2);
  const double slope = (route[index + 1].y - route[index - 1].y) / (2 * kSpacing);
  const double bend = (route[index + 1].y - 2 * route[index].y + route[index - 1].y) / (kSpacing * kSpacing);
  return std::abs(bend) / std::pow(1 + slope * slope, 1.5);
}

void set_speeds(std::vector<control::Waypoint>& route, const Layout& layout, Random& random) {
  double cruise = 0;
  double next_change = route.front().x;
  for (std::size_t index = 0; index < route.size(); ++index) {
    control::Waypoint& point = route[index];
    if (point.x >= next_change) {
      cruise = random.uniform(kCruise[0], kCruise[1]);
      next_change += random.uniform(1, 2.5);
    }
    point.speed = std::min({cruise, kCruise[1] / (1 + kCurveSlowing * curvature_at(route, index)),
                            kShareOfDriver * safe_speed(layout, point.x)});
  }
}

/// A stop in one half of the track, and in the other a retreat along the way that the robot came.
void add_halts(std::vector<control::Waypoint>& route, const Track& track, Random& random) {
  const auto place_in = [&](std::size_t half) {
    const double x = track.length() * (random.uniform(0.2, 0.45) + 0.4 * static_cast<double>(half));
    return static_cast<std::size_t>((kBeforeStart + x) / kSpacing);
  };
  const std::size_t half = random.index(2);
  const std::size_t stop = place_in(half);
  const std::size_t turn = place_in(1 - half);
  std::vector<control::Waypoint> detour;
  for (int step = -kReverseSpacings; step < kReverseSpacings; ++step) {
    control::Waypoint& point = detour.emplace_back(route[turn - kReverseSpacings + std::abs(step)]);
    point.reverse = step < 0;
    if (point.reverse) point.speed = std::min(point.speed, kReverseSpeed);
  }
  route[stop].wait = random.uniform(1, 2);
  route.insert(route.begin() + static_cast<std::ptrdiff_t>(turn), detour.begin(), detour.end());
}

}  // namespace

std::vector<control::Waypoint> line_route(const Layout& layout) {
  const double span = kBeforeStart + layout.track().length() + kBeyondFinish;
  std::vector<control::Waypoint> route(std::lround(span / kSpacing) + 1);
  for (std::size_t index = 0; index < route.size(); ++index) {
    route[index].x = static_cast<double>(index) * kSpacing - kBeforeStart;
    route[index].y = layout.line(route[index].x);
  }
  return route;
}

std::vector<control::Waypoint> planned_route(const Layout& layout, std::uint64_t seed) {
  Random random(derive_seed(seed, "plan"));
  std::vector<control::Waypoint> route = line_route(layout);
  add_slalom(route, layout.track(), random);
  set_speeds(route, layout, random);
  add_halts(route, layout.track(), random);
  return route;
}

control::FollowerOptions planner_options() {
  return {.rate_hz = kFrameRate,
          .delay = 0.2,
          .look_ahead = 0.5,
          .look_ahead_time = 0.4,
          .max_yaw_rate = 0.6,
          .lateral_acceleration = 0.8,
          .acceleration = 0.5,
          .deceleration = 0.5};
}

}  // namespace terrain::sim
