#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "terrain/control/modality_kinds.hpp"

namespace terrain::streams {

/// What a topic is read for. Roles sort by name.
class Role {
 public:
  enum Kind : std::uint8_t {
    // Keys of a robot config, in the order in which their topics are chosen:
    kCommand,
    kExpected,
    kActual,
    kCamera,
    kCloud,
    kDepth,
    kScan,
    kImu,
    kWheels,
    kMotor,
    kBattery,
    kRoute,
    kStop,
    kGyro,
    kHeading,
    kUserValues,  ///< an entry of the config's "values", with a name of its own; made by named()
    // Subscriptions of a running robot that give no rows:
    kPath,
    kTf,
    kStaticTf,
    kCameraInfo,
    kAccelerometer,
  };

  enum Trait : std::uint8_t {
    kCommands = 1 << 0,
    kTurnAid = 1 << 1,       ///< gives the yaw rate where "actual" has none
    kPlainNumbers = 1 << 2,  ///< its fields are a modality of the same name
    kMounted = 1 << 3,       ///< its data is in a sensor's frame, which TF or the config places
    kLarge = 1 << 4,         ///< images or clouds
    kLowLatency = 1 << 5,    ///< its messages come within milliseconds of their stamps
    kAuxiliary = 1 << 6,     ///< gives no rows, and has no place in a config
  };

  Role(Kind kind) : kind_(kind) {}  ///< implicit, so that Role::kCamera is a role
  /// The role with that key in a config, or else a user's modality of plain numbers.
  static Role named(std::string_view name);
  /// Those from kCommand to kHeading.
  static const std::vector<Role>& built_in();

  /// As in configs, flags and messages.
  std::string name() const { return std::string(name_view()); }
  bool has(Trait trait) const;
  bool is_one_of(std::initializer_list<Kind> kinds) const { return std::ranges::count(kinds, kind_) > 0; }
  /// The sensor whose modalities are computed from its messages, if any.
  std::optional<control::SensorKind> sensor() const;

  bool operator==(const Role&) const = default;
  bool operator==(Kind kind) const { return kind_ == kind; }
  bool operator<(const Role& other) const { return name_view() < other.name_view(); }

 private:
  std::string_view name_view() const;

  Kind kind_;
  std::string user_name_;
};

inline bool is_command(const Role& role) {
  return role.has(Role::kCommands);
}

inline bool is_behavior(const Role& role) {
  return is_command(role) || role == Role::kActual;
}

inline bool is_turn_aid(const Role& role) {
  return role.has(Role::kTurnAid);
}

}  // namespace terrain::streams
