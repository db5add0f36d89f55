#include "terrain/streams/role.hpp"

#include <algorithm>

namespace terrain::streams {
namespace {

using control::SensorKind;

struct RoleRow {
  Role::Kind kind;
  std::string_view name;
  int traits = 0;
  std::optional<SensorKind> sensor{};
};

// The names of auxiliary roles begin with "/", which a user's cannot.
constexpr RoleRow kRoleTable[] = {
    {Role::kCommand, "command", Role::kCommands | Role::kLowLatency},
    {Role::kExpected, "expected", Role::kCommands | Role::kLowLatency},
    {Role::kActual, "actual"},
    {Role::kCamera, "camera", Role::kLarge, SensorKind::kCamera},
    {Role::kCloud, "cloud", Role::kMounted | Role::kLarge, SensorKind::kRange},
    {Role::kDepth, "depth", Role::kMounted | Role::kLarge, SensorKind::kRange},
    {Role::kScan, "scan", Role::kMounted, SensorKind::kScan},
    {Role::kImu, "imu", Role::kMounted | Role::kLowLatency, SensorKind::kImu},
    {Role::kWheels, "wheels", Role::kPlainNumbers | Role::kLowLatency},
    {Role::kMotor, "motor", Role::kPlainNumbers},
    {Role::kBattery, "battery", Role::kPlainNumbers},
    {Role::kRoute, "route", Role::kPlainNumbers},
    {Role::kStop, "stop"},
    {Role::kGyro, "gyro", Role::kTurnAid | Role::kLowLatency},
    {Role::kHeading, "heading", Role::kTurnAid},
    {Role::kUserValues, "", Role::kPlainNumbers},
    {Role::kPath, "/path", Role::kAuxiliary},
    {Role::kTf, "/tf", Role::kAuxiliary},
    {Role::kStaticTf, "/tf_static", Role::kAuxiliary},
    {Role::kCameraInfo, "/camera_info", Role::kAuxiliary},
    {Role::kAccelerometer, "/accelerometer", Role::kAuxiliary},
};
static_assert(std::ranges::all_of(kRoleTable, [](const RoleRow& row) { return &row == kRoleTable + row.kind; }),
              "the rows are in the order of Role::Kind");

}  // namespace

Role Role::named(std::string_view name) {
  const auto found = std::ranges::find(built_in(), name, &Role::name_view);
  if (found != built_in().end()) return *found;
  Role role(kUserValues);
  role.user_name_ = name;
  return role;
}

const std::vector<Role>& Role::built_in() {
  static const std::vector<Role> roles = [] {
    std::vector<Role> all;
    for (const RoleRow* row = kRoleTable; row->kind != kUserValues; ++row) all.emplace_back(row->kind);
    return all;
  }();
  return roles;
}

bool Role::has(Trait trait) const {
  return (kRoleTable[kind_].traits & trait) != 0;
}

std::optional<SensorKind> Role::sensor() const {
  return kRoleTable[kind_].sensor;
}

std::string_view Role::name_view() const {
  return kind_ == kUserValues ? std::string_view(user_name_) : kRoleTable[kind_].name;
}

}  // namespace terrain::streams
