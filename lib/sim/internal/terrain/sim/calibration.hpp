#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "terrain/sim/track.hpp"

namespace terrain::sim {

/// The forward command of the crawling driver, m/s.
inline constexpr double kCrawlingSpeed = 0.1;

/// What a sound robot does over what it is told, once its speed is steady.
struct SlipRatios {
  double forward = 0;  ///< on a straight line at the driver's speed
  double yaw = 0;      ///< on a circle, against an ideal differential drive with the same wheel speeds
};

/// How one way of driving fared on one track.
struct Tally {
  std::map<std::string, int> failures;   ///< by cause
  std::optional<double> traversal_time;  ///< s, the mean of the successful trials

  int failure_count() const;
};

struct TrackCalibration {
  std::string track;
  std::optional<SlipRatios> slip;  ///< for a single terrain
  Tally driver;
  Tally full_throttle;
  Tally crawling;
};

/// On the surface of a track's first section, as a mean over a few layouts.
SlipRatios measure_slip(const Track& track, std::uint64_t seed);

/// Drives `trials` trials of each kind on each track, with the setbacks of a test and seeds of their own.
std::vector<TrackCalibration> calibrate(const std::vector<Track>& tracks, int trials, std::uint64_t seed);

/// As a table for the terminal, and as JSON.
std::string calibration_table(const std::vector<TrackCalibration>& rows, int trials);
std::string calibration_json(const std::vector<TrackCalibration>& rows, int trials);

}  // namespace terrain::sim
