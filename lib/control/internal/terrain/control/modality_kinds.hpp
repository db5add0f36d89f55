#pragma once

#include <string_view>

namespace terrain::control {

/// Whether a modality senses the robot's own drive rather than the terrain.
inline bool is_drive_state(std::string_view name) {
  return name == "wheels" || name == "motor" || name == "battery";
}

/// Whether it senses the robot's own motion in any way: the drive's state, or the IMU.
inline bool senses_own_motion(std::string_view name) {
  return is_drive_state(name) || name == "imu";
}

}  // namespace terrain::control
