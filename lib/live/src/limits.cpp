#include "limits.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "terrain/base/error.hpp"
#include "terrain/control/vehicle.hpp"

namespace terrain::live {

void validate(const PilotOptions& options) {
  if (!options.input.empty() + options.route.has_value() + !options.path.empty() != 1) {
    throw UsageError("", "there must be one way to drive", "give one of --input, --route and --path");
  }
  if (options.speed && !options.input.empty()) {
    throw UsageError("--speed", "is for a route or path", "leave it out, or give --max-speed");
  }
  if (options.align_start && !options.route) throw UsageError("--align-start", "is for --route", "leave it out");
  if (options.path_timeout && options.path.empty()) throw UsageError("--path-timeout", "is for --path", "leave it out");
  const std::optional<double> radius = options.turning_radius == 0 ? std::nullopt : options.turning_radius;
  struct Range {
    const char* flag;
    std::optional<double> value;
    double most;
  };
  for (const auto& [flag, value, most] : {Range{"--speed", options.speed, 50},
                                          {"--max-speed", options.max_speed, 50},
                                          {"--max-yaw-rate", options.max_yaw_rate, 50},
                                          {"--max-sideways-speed", options.max_sideways_speed, 50},
                                          {"--max-steering-angle", options.max_steering_angle, 1.5},
                                          {"--max-acceleration", options.max_acceleration, 1000},
                                          {"--max-yaw-acceleration", options.max_yaw_acceleration, 1000},
                                          {"--max-offset", options.max_offset, 1000},
                                          {"--input-timeout", options.input_timeout, 10},
                                          {"--path-timeout", options.path_timeout, 86400},
                                          {"--goal-tolerance", options.goal_tolerance, 1000},
                                          {"--turning-radius", radius, 1000},
                                          {"--hold", options.hold, 3600}}) {
    if (!value || (*value > 0 && *value <= most)) continue;
    throw UsageError(flag, fmt::format("cannot be {}", *value),
                     fmt::format("give a number above 0 and at most {}", most));
  }
}

control::ControllerOptions controller_options(const control::Model& model, const PilotOptions& options,
                                              const Wiring& wiring) {
  control::ControllerOptions chosen;
  chosen.offset_law = options.offset_law;
  chosen.lowest_command = model.lowest_behavior;
  chosen.highest_command = model.highest_behavior;
  const std::array limits{options.max_speed, options.max_yaw_rate, options.max_sideways_speed};
  if (options.max_speed && model.behaviors() > control::kSideways) {
    double& lowest = chosen.lowest_command[control::kSideways];
    double& highest = chosen.highest_command[control::kSideways];
    lowest = std::max(lowest, -*options.max_speed);
    highest = std::min(highest, *options.max_speed);
  }
  for (Eigen::Index axis = 0; axis < model.behaviors(); ++axis) {
    const std::optional<double>& limit = limits.at(axis);
    if (!limit) continue;
    chosen.lowest_command[axis] = -*limit;
    chosen.highest_command[axis] = *limit;
  }
  // In the shadow each command would be held to within one frame's change of the driver's, and so say nothing.
  const Eigen::Vector3d accelerations(options.max_acceleration, options.max_yaw_acceleration, options.max_acceleration);
  if (!options.shadow) chosen.max_acceleration = accelerations.head(model.behaviors());
  chosen.stale_after = std::clamp(wiring.find(Role::kActual)->max_age, chosen.stale_after, 60.0);
  constexpr double kUsualLock = 0.6;  // rad of the front wheels
  const double radius_at_lock = wiring.config.wheelbase / std::tan(options.max_steering_angle.value_or(kUsualLock));
  chosen.turning_radius = options.turning_radius.value_or(radius_at_lock);
  if (options.max_steering_angle || wiring.sends_angles) {
    chosen.max_curvature =
        1 / (options.max_steering_angle || chosen.turning_radius == 0 ? radius_at_lock : chosen.turning_radius);
  }
  return chosen;
}

}  // namespace terrain::live
