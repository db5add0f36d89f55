#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "terrain/control/controller.hpp"

namespace terrain::sim {

/// One trial, whatever plant it is driven on and whoever drives.
struct TrialPlan {
  std::string terrain;
  std::string name;
  std::uint64_t seed = 0;  ///< differs between the trials of a terrain: the columns are paired by it
  control::PlanarPose start = {};
  std::vector<control::Waypoint> route = {};
  /// If set, this planner follows the route at the waypoints' speeds, and a model only corrects it.
  std::optional<control::FollowerOptions> planner = {};
  control::ControllerOptions options = {};      ///< the limits on the command; each column sets the offset law
  double time_limit = 60;                       ///< s
  double half_width = 1.5;                      ///< m from the route, beyond which the robot has left the track
  std::optional<double> pose_delay = {};        ///< s, in place of the plant's own
  std::map<std::string, double> setbacks = {};  ///< to report
  bool joystick = false;  ///< the plant's own joystick asks in the planner's place, and the plant ends the trial
  std::optional<double> speed = {};  ///< m/s, in place of the speed that W would choose on the route
};

}  // namespace terrain::sim
