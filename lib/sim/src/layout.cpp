#include "terrain/sim/layout.hpp"

#include <cmath>
#include <numbers>

#include "track_file.hpp"

namespace terrain::sim {
namespace {

constexpr double kFullTurn = 2 * std::numbers::pi;

bool overlaps(const Rock& rock, const std::vector<Rock>& others) {
  return std::ranges::any_of(others, [&](const Rock& other) {
    const double apart = 0.8 * (rock.footprint + other.footprint);
    return (rock.centre - other.centre).head<2>().squaredNorm() < apart * apart;
  });
}

}  // namespace

Layout::Layout(const Track& track, std::uint64_t seed) : track_(track), noise_(derive_seed(seed, "ground")) {
  validate(track, track.name);
  Random random(derive_seed(seed, "line"));
  bend_amplitude_ = track.bend * random.uniform(0.3, 1);
  bend_wavenumber_ = kFullTurn / random.uniform(10, 16);
  bend_phase_ = random.uniform(0, kFullTurn);
  cut_strips();
  scatter_rocks(derive_seed(seed, "rocks"));
}

double Layout::line(double x) const {
  return bend_amplitude_ * std::sin(bend_wavenumber_ * x + bend_phase_);
}

double Layout::line_heading(double x) const {
  return std::atan(bend_amplitude_ * bend_wavenumber_ * std::cos(bend_wavenumber_ * x + bend_phase_));
}

Route Layout::route(const Eigen::Vector2d& position, double yaw) const {
  const double direction = line_heading(position.x());
  return {.offset = (position.y() - line(position.x())) * std::cos(direction),
          .heading = std::remainder(yaw - direction, kFullTurn)};
}

Eigen::Vector3d Layout::normal(double x, double y) const {
  constexpr double kReach = 0.04;  // m, about half a tyre's contact patch
  return Eigen::Vector3d(height(x - kReach, y) - height(x + kReach, y), height(x, y - kReach) - height(x, y + kReach),
                         2 * kReach)
      .normalized();
}

void Layout::cut_strips() {
  constexpr double kEasing = 4 / kStripsPerMetre;  // a change takes about 0.25 m
  Strip strip{
      .section = 0, .swell = track_.sections[0].surface.swell, .roughness = track_.sections[0].surface.roughness};
  double end = 0;
  for (const Section& section : track_.sections) {
    end += section.length;
    while (static_cast<double>(strips_.size()) < end * kStripsPerMetre) {
      strip.swell += kEasing * (section.surface.swell - strip.swell);
      strip.roughness += kEasing * (section.surface.roughness - strip.roughness);
      strips_.push_back(strip);
    }
    ++strip.section;
  }
}

void Layout::scatter_rocks(std::uint64_t seed) {
  constexpr double kSlice = 0.25;        // m of track that gets its rocks at a time
  constexpr double kBeyondFinish = 5;    // m: the sensors see no end of the rocks
  constexpr double kClearAtStart = 0.5;  // m around the robot
  const double reach = track_.half_width + 2;
  Random random(seed);
  double due = 0;
  for (int slice = -4; slice * kSlice < track_.length() + kBeyondFinish; ++slice) {
    const Surface& ground = surface((slice + 0.5) * kSlice);
    due += ground.rocks_per_m2 * kSlice * 2 * reach;
    while (due >= 1) {
      due -= 1;
      const double x = (slice + random.uniform()) * kSlice;
      const double y = line(x) + random.uniform(-reach, reach);
      const double top = random.uniform(ground.rock_height[0], ground.rock_height[1]);
      const double radius = top * random.uniform(1.1, 2);
      const Rock rock{.centre = {x, y, height(x, y) + top - radius},
                      .radius = radius,
                      .footprint = std::sqrt(top * (2 * radius - top)),
                      .shade = random.uniform(0.42, 0.68)};
      const bool under_robot =
          std::abs(x) < kClearAtStart + rock.footprint && std::abs(y - line(x)) < 1 + rock.footprint;
      if (!under_robot && !overlaps(rock, rocks_)) rocks_.push_back(rock);
    }
  }
}

}  // namespace terrain::sim
