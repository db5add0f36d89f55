#pragma once

#include <map>
#include <string>
#include <vector>

#include "reading/stream.hpp"

namespace terrain::ingest {

/// One sensor's series, and the modalities that its columns make.
struct Sensor {
  Stream* stream;
  double max_age;                                           ///< s
  std::map<std::string, std::vector<std::size_t>> columns;  ///< by modality
  bool measures_acceleration = false;
};

struct Modalities {
  std::vector<Sensor> sensors;
  features::FeatureSettings settings;  ///< of those present
};

/// The IMU's series ends with this many columns of raw values: turn rates and acceleration, NaN where never measured.
inline constexpr std::size_t kRawImuWidth = 6;

/// Turns the aligned streams of the sensors into modalities, leaving out with a warning what would only spoil the
/// frames from `start` to `end`: a sensor that covers little of them, a dead IMU, values that are never measured.
Modalities make_modalities(Streams& streams, const RobotConfig& config, Nanoseconds start, Nanoseconds end,
                           Findings& findings);

}  // namespace terrain::ingest
