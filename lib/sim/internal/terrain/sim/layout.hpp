#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cstdint>
#include <vector>

#include "terrain/sim/noise.hpp"
#include "terrain/sim/track.hpp"

namespace terrain::sim {

/// A sphere, sunk into the ground.
struct Rock {
  Eigen::Vector3d centre;
  double radius = 0;
  double footprint = 0;  ///< m, radius of what shows above the ground
  double shade = 0;      ///< its reflectance
};

/// Where the robot stands relative to the track's line: the `route` modality.
struct LineFix {
  double offset = 0;   ///< m, positive to the left of the line
  double heading = 0;  ///< rad, positive when pointing to the left of the line
};

/// The plane that the ground follows at one place, without its swell and bumps.
struct Incline {
  double level = 0;  ///< m, where it would pass x = y = 0
  double grade = 0;
  double side_slope = 0;

  double height(double x, double y) const { return level + grade * x + side_slope * y; }
};

/// One track as one seed lays it out. The start line is x = 0, and z is up.
class Layout {
 public:
  Layout(const Track& track, std::uint64_t seed);

  const Track& track() const { return track_; }

  /// The y of the track's line, and its direction in rad.
  double line(double x) const;
  double line_heading(double x) const;
  /// 1/m, positive to the left.
  double line_curvature(double x) const;
  LineFix route(const Eigen::Vector2d& position, double yaw) const;

  /// That of the section, and what lies at a point, which may be a patch.
  const Surface& surface(double x) const { return track_.sections[strip(x).section].surface; }
  const Surface& surface(double x, double y) const {
    const Strip& here = strip(x);
    const bool patched = y > here.patch_right && y < here.patch_left;
    return patched ? track_.patches[here.patch].surface : track_.sections[here.section].surface;
  }

  /// The ground without its rocks.
  double height(double x, double y) const { return incline(x).height(x, y) + relief(x, y); }
  const Incline& incline(double x) const { return strip(x).incline; }
  /// Above the incline: the long waves, and those with the small bumps.
  double swell(double x, double y) const { return strip(x).swell * noise_(x, y); }
  double relief(double x, double y) const { return swell(x, y) + strip(x).roughness * noise_(7 * x + 40, 7 * y + 40); }
  Eigen::Vector3d normal(double x, double y) const;

  const std::vector<Rock>& rocks() const { return rocks_; }
  const ValueNoise& noise() const { return noise_; }

 private:
  /// A narrow band across the track. Amplitudes and slopes change gradually from one section to the next.
  struct Strip {
    std::size_t section = 0;
    double swell = 0;
    double roughness = 0;
    Incline incline = {};
    std::size_t patch = 0;  ///< which of the track's lies between these two values of y
    double patch_right = 0;
    double patch_left = 0;
  };
  static constexpr double kStripsPerMetre = 200;

  const Strip& strip(double x) const {
    return strips_[static_cast<std::size_t>(std::clamp(x * kStripsPerMetre, 0.0, strips_.size() - 1.0))];
  }
  void cut_strips();
  void lay_patches(std::uint64_t seed);
  void scatter_rocks(std::uint64_t seed);

  Track track_;
  ValueNoise noise_;
  double bend_amplitude_;
  double bend_wavenumber_;
  double bend_phase_;
  std::vector<Strip> strips_;
  std::vector<Rock> rocks_;
};

}  // namespace terrain::sim
