#include "terrain/sim/layout.hpp"

#include <cmath>
#include <numbers>

#include "track_file.hpp"

namespace terrain::sim {
namespace {

constexpr double kFullTurn = 2 * std::numbers::pi;

/// `others` are in the order of their slices along x.
bool overlaps(const Rock& rock, const std::vector<Rock>& others) {
  constexpr double kOutOfReach = 1.5;  // m: more than two of the largest rocks and a slice
  const auto is_far = [&](const Rock& other) { return rock.centre.x() - other.centre.x() > kOutOfReach; };
  return std::any_of(others.rbegin(), std::find_if(others.rbegin(), others.rend(), is_far), [&](const Rock& other) {
    const double apart = 0.8 * (rock.footprint + other.footprint);
    return (rock.centre - other.centre).head<2>().squaredNorm() < apart * apart;
  });
}

}  // namespace

Layout::Layout(const Track& track, std::uint64_t seed) : track_(track), noise_(derive_seed(seed, "ground")) {
  validate(track, track.name);
  Random random(derive_seed(seed, "line"));
  const bool tight = track.turn_radius > 0;
  bend_amplitude_ = track.bend * random.uniform(tight ? 0.7 : 0.3, 1);
  bend_wavenumber_ = tight ? 1 / std::sqrt(track.turn_radius * bend_amplitude_) : kFullTurn / random.uniform(10, 16);
  bend_phase_ = random.uniform(0, kFullTurn);
  cut_strips();
  lay_patches(derive_seed(seed, "patches"));
  scatter_rocks(derive_seed(seed, "rocks"));
}

double Layout::line(double x) const {
  return bend_amplitude_ * std::sin(bend_wavenumber_ * x + bend_phase_);
}

double Layout::line_heading(double x) const {
  return std::atan(bend_amplitude_ * bend_wavenumber_ * std::cos(bend_wavenumber_ * x + bend_phase_));
}

double Layout::line_curvature(double x) const {
  return -bend_wavenumber_ * bend_wavenumber_ * line(x) * std::pow(std::cos(line_heading(x)), 3);
}

LineFix Layout::route(const Eigen::Vector2d& position, double yaw) const {
  double x = position.x();  // of the line's nearest point: each pass projects onto the tangent
  for (int pass = 0; pass < 3; ++pass) {
    const double slope = bend_amplitude_ * bend_wavenumber_ * std::cos(bend_wavenumber_ * x + bend_phase_);
    x += (position.x() - x + slope * (position.y() - line(x))) / (1 + slope * slope);
  }
  const double direction = line_heading(x);
  return {.offset = (position.y() - line(x)) * std::cos(direction) - (position.x() - x) * std::sin(direction),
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
  constexpr double kSlopeEasing = 2 / kStripsPerMetre;
  const Section& first = track_.sections[0];
  Strip strip{.section = 0,
              .swell = first.surface.swell,
              .roughness = first.surface.roughness,
              .incline = {0, first.grade, first.side_slope}};
  double end = 0;
  for (const Section& section : track_.sections) {
    end += section.length;
    while (static_cast<double>(strips_.size()) < end * kStripsPerMetre) {
      strip.swell += kEasing * (section.surface.swell - strip.swell);
      strip.roughness += kEasing * (section.surface.roughness - strip.roughness);
      const double steepening = kSlopeEasing * (section.grade - strip.incline.grade);
      strip.incline.grade += steepening;
      strip.incline.level -= steepening * static_cast<double>(strips_.size()) / kStripsPerMetre;  // leaves no step
      strip.incline.side_slope += kSlopeEasing * (section.side_slope - strip.incline.side_slope);
      strips_.push_back(strip);
    }
    ++strip.section;
  }
}

void Layout::lay_patches(std::uint64_t seed) {
  Random random(seed);
  std::vector<std::size_t> kinds;
  for (std::size_t kind = 0; kind < track_.patches.size(); ++kind)
    kinds.insert(kinds.end(), track_.patches[kind].count, kind);
  for (std::size_t left = kinds.size(); left > 1; --left) std::swap(kinds[left - 1], kinds[random.index(left)]);

  // Each has an equal stretch of the track to itself, after a clear start.
  const double start = 0.1 * track_.length();
  for (std::size_t place = 0; place < kinds.size(); ++place) {
    const double stretch = 0.85 * track_.length() / static_cast<double>(kinds.size());
    const auto [shortest, longest] = track_.patches[kinds[place]].length;
    const double length = std::min(stretch, random.uniform(shortest, longest));
    const double begin = start + stretch * static_cast<double>(place) + random.uniform(0, stretch - length);
    const double half_width = random.uniform(0.6, 1.4);
    const double centre = line(begin + length / 2) + random.uniform(-0.9, 0.9);
    const auto first = static_cast<std::size_t>(begin * kStripsPerMetre);
    const auto count = static_cast<std::size_t>(length * kStripsPerMetre);
    for (std::size_t i = 0; i < count; ++i) {
      const double along = 2 * (static_cast<double>(i) + 0.5) / static_cast<double>(count) - 1;
      const double reach = half_width * std::sqrt(1 - std::pow(along, 4));  // a blunt oval
      Strip& covered = strips_[first + i];
      covered.patch = kinds[place];
      covered.patch_right = centre - reach;
      covered.patch_left = centre + reach;
    }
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
