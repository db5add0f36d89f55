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

/// How the ratio of actual to commanded motion depends on the command: level + by_speed × s + by_turn × t. Here s is
/// the mean speed of the rims and t half the difference between the sides, as shares of the top speed.
struct GainLaw {
  double level = 0;
  double by_speed = 0;
  double by_turn = 0;
};

/// The yaw rate is against an ideal differential drive.
struct SlipLaws {
  GainLaw forward;
  GainLaw yaw;
};

/// How one way of driving fared on one track.
struct Tally {
  std::map<std::string, int> failures;   ///< by cause
  std::optional<double> traversal_time;  ///< s, the mean of the successful trials

  int failure_count() const;
};

struct TrackCalibration {
  std::string track;
  std::optional<SlipRatios> slip;  ///< for a single terrain without patches
  std::optional<SlipLaws> laws;
  Tally driver;
  Tally full_throttle;
  Tally crawling;
};

/// On the surface of a track's first section, as a mean over a few layouts.
SlipRatios measure_slip(const Track& track, std::uint64_t seed);

/// The same, as a fit of least squares to steady commands spread evenly over all that the wheels can do.
SlipLaws measure_slip_laws(const Track& track, std::uint64_t seed);

/// Drives `trials` trials of each kind on each track, with the setbacks of a test and seeds of their own.
std::vector<TrackCalibration> calibrate(const std::vector<Track>& tracks, int trials, std::uint64_t seed);

/// As a table for the terminal, and as JSON.
std::string calibration_table(const std::vector<TrackCalibration>& rows, int trials);
std::string calibration_json(const std::vector<TrackCalibration>& rows, int trials);

}  // namespace terrain::sim
