#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "terrain/features/settings.hpp"
#include "terrain/features/velocity.hpp"
#include "terrain/ingest/ingest.hpp"

namespace terrain::ingest {

using features::Nanoseconds;
using features::Pose;

enum class ClockChoice { kAuto, kStamp, kReceive };
enum class Resampling { kHold, kLinear };
enum class VelocitySource { kAuto, kTwist, kPose };
enum class Axes { kAuto, kRos, kLegoLoam, kOptical };

/// Where one role's data comes from.
struct SourceConfig {
  std::vector<std::string> topics;  ///< the first that the recording has, under any namespace; empty to search
  bool disabled = false;
  bool typed = false;  ///< named by a flag, so it must be there
  std::optional<ClockChoice> clock;
  std::optional<double> max_age;  ///< s
  std::optional<Pose> mount;      ///< in place of TF
  std::vector<std::string> fields;
  std::vector<std::string> joints;
  std::string camera_info;
};

struct ActualConfig {
  VelocitySource from = VelocitySource::kAuto;
  Axes axes = Axes::kAuto;
  std::string frame;   ///< whose pose it is, where the message does not say
  std::string parent;  ///< the fixed frame, for TF
  features::VelocityOptions velocity;
};

struct RobotConfig {
  double rate_hz = 30;
  Resampling resampling = Resampling::kHold;
  ClockChoice clock = ClockChoice::kAuto;
  std::string base_frame;
  double command_timeout = 0.5;    ///< s
  bool zero_after_timeout = true;  ///< otherwise those frames are invalid
  double wheelbase = 0;            ///< m, for Ackermann commands
  double max_speed = 50;           ///< m/s; more is impossible
  double max_yaw_rate = 15;        ///< rad/s

  std::map<std::string, SourceConfig> sources;  ///< every role of kRoles, and the modalities of plain numbers
  ActualConfig actual;
  features::FeatureSettings features;
  std::optional<recording::CsvLog> csv;
  std::vector<std::string> terrains;  ///< labels to look for among the words of a recording's name
};

/// The roles that have a meaning of their own, in the order in which their topics are chosen.
inline const std::vector<std::string> kRoles = {"command", "expected", "actual", "camera",  "cloud", "depth", "scan",
                                                "imu",     "wheels",   "motor",  "battery", "route", "stop"};

/// The defaults, then the config file, then the settings.
RobotConfig load_config(const IngestOptions& options);

}  // namespace terrain::ingest
