#pragma once

#include <algorithm>
#include <array>
#include <string_view>

#include "terrain/live/pilot.hpp"

namespace terrain::live {

/// Forward speed, yaw rate and leftward speed.
using Command = std::array<double, 3>;

inline Command command_of(const Tick& tick) {
  return {tick.command[0], tick.command[1], tick.command_sideways};
}

/// A type of message that the node can publish.
struct OutputType {
  CommandType choice;
  const char* flag;  ///< of --output-type
  const char* name;
  const char* body;  ///< what the paths of its fields begin with; empty without a header
  bool steers;       ///< it holds an angle in place of a yaw rate
};

inline constexpr std::array<OutputType, 4> kOutputTypes{{
    {CommandType::kTwist, "twist", "geometry_msgs/msg/Twist", "", false},
    {CommandType::kTwistStamped, "twist-stamped", "geometry_msgs/msg/TwistStamped", "twist.", false},
    {CommandType::kAckermann, "ackermann", "ackermann_msgs/msg/AckermannDrive", "", true},
    {CommandType::kAckermannStamped, "ackermann-stamped", "ackermann_msgs/msg/AckermannDriveStamped", "drive.", true},
}};

/// Null if it is none of those.
inline const OutputType* output_type_named(std::string_view name) {
  const auto* found = std::ranges::find(kOutputTypes, name, &OutputType::name);
  return found == kOutputTypes.end() ? nullptr : found;
}

}  // namespace terrain::live
