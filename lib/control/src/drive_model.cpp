#include "terrain/control/drive_model.hpp"

#include <array>

namespace terrain::control {

std::span<const DriveSetting> drive_settings() {
  static constexpr std::array<DriveSetting, 10> kSettings = {{
      {"feed-forward", &DriveTuning::feed_forward, 2, "Share of the terrain-based forecast that is used"},
      {"lag-model", &DriveTuning::lag_model, 2, "Factor on the identified lag and dead time"},
      {"observer", &DriveTuning::observer, 20, "How freely slip that changes within a metre is estimated"},
      {"adaptation", &DriveTuning::adaptation, 20, "How freely the robot's lasting gain and pull are estimated"},
      {"lead", &DriveTuning::lead, 5, "How hard a change of command is pushed through the drive's lag"},
      {"easing", &DriveTuning::easing, 1, "How far the speed limit gives way to a turn"},
      {"by-command", &DriveTuning::by_command, 2, "Share of the gain's dependence on the command that is used"},
      {"prompt", &DriveTuning::prompt, 1, "Whether the gyro and the wheels close a fast loop"},
      {"preview", &DriveTuning::preview, 1, "Share of a coming change of the expected behavior that is met early"},
      {"catch-up", &DriveTuning::catch_up, 5, "How fast heading that was lost is made up"},
  }};
  return kSettings;
}

}  // namespace terrain::control
