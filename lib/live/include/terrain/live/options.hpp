#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>

#include "terrain/control/controller.hpp"

namespace terrain::live {

enum class CommandType { kRecorded, kTwist, kTwistStamped, kAckermann, kAckermannStamped };

struct PilotOptions {
  // The way to drive: exactly one of these three.
  std::string input;                    ///< a topic of Twist or AckermannDrive, or their stamped forms, to be corrected
  std::optional<control::Route> route;  ///< in the frame of the poses
  std::string path;                     ///< a topic of nav_msgs/Path
  /// The route's origin is where the robot stands when it first may drive, with x ahead.
  bool align_start = false;

  std::string output;  ///< the topic of the commands
  CommandType output_type = CommandType::kRecorded;
  /// The topic that the base obeys, after any multiplexer. Empty: that of the recordings. "none": it is not watched.
  std::string base_topic;
  bool shadow = false;  ///< it computes, but gives no command to publish

  control::OffsetLaw offset_law = control::OffsetLaw::kModel;
  std::optional<double> speed;         ///< m/s along a route or path, in place of W's
  std::optional<double> max_speed;     ///< m/s of the command, either way; by default the range in training
  std::optional<double> max_yaw_rate;  ///< rad/s, likewise
  double max_acceleration = 2;         ///< m/s² of the command; a stop is never held back
  double max_yaw_acceleration = 8;     ///< rad/s²
  double max_offset = 1.5;             ///< m from the route
  double input_timeout = 0.5;          ///< s
  double hold = 2;                     ///< s of zeros after a stop, before it leaves the base to others

  /// These change the topics and mounts that the model has from its recordings, as they do for ingest.
  std::filesystem::path config;
  std::map<std::string, std::string> settings;

  /// Computes features inside receive() rather than on other threads, so that the result does not depend on timing.
  bool lockstep = false;
  /// Gives a topic's full name, after any namespace and remapping.
  std::function<std::string(const std::string&)> resolve = [](const std::string& topic) { return topic; };

  std::optional<double> path_timeout{};  ///< s: it stops when no path has come for so long
  bool latch = false;                    ///< after an emergency stop it waits for Pilot::resume()
  double goal_tolerance = 0.2;           ///< m from the goal, within which the robot is there
  /// m, of a steered vehicle; 0 for one that turns on the spot. By default it follows from the recordings' wheelbase.
  std::optional<double> turning_radius{};
  /// m/s of the command, either way; by default the range in training, but no more than `max_speed`.
  std::optional<double> max_sideways_speed{};
  /// rad of the front wheels, either way. By default that of the turning radius, and only for AckermannDrive.
  std::optional<double> max_steering_angle{};
};

}  // namespace terrain::live
