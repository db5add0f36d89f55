#include "terrain/control/drive_model.hpp"

#include <array>

namespace terrain::control {

std::span<const DriveSetting> drive_settings() {
  static constexpr std::array<DriveSetting, 6> kSettings = {{
      {"feed-forward", &DriveTuning::feed_forward, 2, "Share of the terrain-based forecast that is used"},
      {"lag-model", &DriveTuning::lag_model, 2, "Factor on the identified lag and dead time"},
      {"observer", &DriveTuning::observer, 20, "Factor on the identified speed of the observer"},
      {"adaptation", &DriveTuning::adaptation, 20, "How freely the drive's gains are re-estimated while driving"},
      {"lead", &DriveTuning::lead, 5, "How hard a change of command is pushed through the drive's lag"},
      {"easing", &DriveTuning::easing, 1, "Share of what a saturated drive cannot do that is no longer expected"},
  }};
  return kSettings;
}

}  // namespace terrain::control
