#pragma once

#include <optional>
#include <string_view>

// The modalities that are computed from a sensor's data: name and sensor, in the order of that sensor's row. Any other
// modality is plain numbers. Each has a field of its name in features::FeatureSettings, and a file in
// features/src/modalities. It is a macro so that `features` can bind the same rows to those, without this stage
// depending on it.
#define TERRAIN_COMPUTED_MODALITIES(ROW) \
  ROW(hog, kCamera)                      \
  ROW(lbp, kCamera)                      \
  ROW(elevation, kRange)                 \
  ROW(imu, kImu)                         \
  ROW(scan, kScan)

namespace terrain::control {

/// kRange gives point clouds or depth images, and kScan is a planar lidar.
enum class SensorKind { kCamera, kRange, kImu, kScan };

/// What a modality is computed from; nothing for plain numbers.
inline std::optional<SensorKind> sensor_of(std::string_view modality) {
#define TERRAIN_ROW(name, sensor) \
  if (modality == #name) return SensorKind::sensor;
  TERRAIN_COMPUTED_MODALITIES(TERRAIN_ROW)
#undef TERRAIN_ROW
  return std::nullopt;
}

/// Whether a modality senses the robot's own drive rather than the terrain.
inline bool is_drive_state(std::string_view name) {
  return name == "wheels" || name == "motor" || name == "battery";
}

/// Whether it senses the robot's own motion in any way: the drive's state, or the IMU.
inline bool senses_own_motion(std::string_view name) {
  return is_drive_state(name) || sensor_of(name) == SensorKind::kImu;
}

}  // namespace terrain::control
