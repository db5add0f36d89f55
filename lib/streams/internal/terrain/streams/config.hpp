#pragma once

#include <array>
#include <filesystem>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "terrain/features/settings.hpp"
#include "terrain/features/velocity.hpp"
#include "terrain/recording/csv_log.hpp"
#include "terrain/streams/role.hpp"

namespace terrain::streams {

using features::Nanoseconds;
using features::Pose;

inline constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();

enum class ClockChoice { kAuto, kStamp, kReceive };
enum class Resampling { kHold, kLinear };
enum class VelocitySource { kAuto, kTwist, kPose };
enum class TwistFrame { kAuto, kBody, kWorldLinear, kWorld };
/// kCourse: nothing measures the heading, so it is found from the direction of travel and the yaw rate.
enum class Orientation { kAuto, kPose, kCourse };
/// What it means that a pose stops changing at once: the robot stands, or its tracker has lost it.
enum class FrozenPose { kAuto, kStill, kLost };
/// kSteering: angular.z is the angle of the front wheels. kWorld: the linear part is in the fixed frame.
enum class CommandForm { kAuto, kBody, kSteering, kWorld };
enum class Axes { kAuto, kRos, kLegoLoam, kOptical, kNed };

/// Where one role's data comes from.
struct SourceConfig {
  std::vector<std::string> topics;  ///< the first that the recording has, under any namespace; empty to search
  std::string type;                 ///< what the topic had when the config was written; a recording's own type wins
  bool disabled = false;
  bool typed = false;     ///< named by a flag, so it must be there
  bool recorded = false;  ///< what ingest found for this very topic
  std::optional<ClockChoice> clock;
  std::optional<double> max_age;             ///< s
  std::optional<Pose> mount;                 ///< in place of TF
  std::optional<Pose> fallback_mount;        ///< where TF has no link
  std::optional<double> acceleration_scale;  ///< from an IMU's unit to m/s²
  std::vector<std::string> fields;
  std::vector<std::string> joints;
  std::string camera_info;
  std::optional<bool> rectified;  ///< of depth images
  std::optional<bool> optical;    ///< whether the mount or TF frame of depth has z forward, x right and y down
  std::string accelerometer;      ///< the topic of an IMU's other half
  // For commands and "actual":
  std::map<std::string, std::string> field_map;  ///< from a quantity, such as "speed", to its path in the message
  std::map<std::string, double> scales;          ///< from a quantity to the factor that gives m, s and rad
  // For commands:
  CommandForm form = CommandForm::kAuto;
  bool ignore_zeros = false;
};

struct ActualConfig {
  VelocitySource from = VelocitySource::kAuto;
  TwistFrame twist_frame = TwistFrame::kAuto;
  Axes axes = Axes::kAuto;
  std::string frame;   ///< whose pose it is, where the message does not say
  std::string parent;  ///< the fixed frame, for TF
  features::VelocityOptions velocity;
  bool updates_given = false;  ///< otherwise ingest may raise velocity.updates
  Orientation orientation = Orientation::kAuto;
  FrozenPose frozen_pose = FrozenPose::kAuto;
  double period = 0;  ///< s between poses that are taken evenly but stamped on arrival; 0 where the stamps are right
  std::optional<std::array<double, 2>> origin;  ///< latitude and longitude (degrees) of the fixed frame, for GNSS
};

struct RobotConfig {
  double rate_hz = 30;
  Resampling resampling = Resampling::kHold;
  ClockChoice clock = ClockChoice::kAuto;
  std::string base_frame;
  double command_timeout = 0.5;    ///< s
  bool zero_after_timeout = true;  ///< otherwise those frames are invalid
  double wheelbase = 0;            ///< m, for Ackermann commands
  int behaviors = 0;               ///< 2, or 3 with a sideways speed; 0 leaves it to the recordings
  double max_speed = 50;           ///< m/s; more is impossible
  double max_yaw_rate = 15;        ///< rad/s

  // Defaults of terrain-drive's flags. They are not recorded.
  std::optional<double> path_timeout;  ///< s
  bool latch = false;

  std::map<Role, SourceConfig> sources;  ///< every built-in role, and the user's own
  ActualConfig actual;
  features::FeatureSettings features;
  std::optional<recording::CsvLog> csv;
  std::string csv_text;               ///< the JSON that `csv` was read from
  std::vector<std::string> terrains;  ///< labels to look for among the words of a recording's name
};

/// The defaults, then `recorded` (what config_text() wrote), then the file, then the settings: keys such as
/// "actual.topic", with values as JSON or plain text. Each may be empty. Where a later one rules out the topic that
/// `recorded` has for a role, all that was recorded of that role is dropped.
RobotConfig load_config(const std::filesystem::path& file, const std::map<std::string, std::string>& settings,
                        const std::string& recorded = "");

/// As a config has it: x, y, z, roll, pitch, yaw.
std::array<double, 6> mount_numbers(const Pose& mount);

/// JSON that load_config() reads back. `indent` −1 gives one line.
std::string config_text(const RobotConfig& config, int indent = 2);

}  // namespace terrain::streams
