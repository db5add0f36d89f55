#pragma once

#include <string_view>

namespace terrain::control {

/// Why the robot is stopped, slowed, or corrected less than usual.
enum class Reason {
  kNone,
  kMissingFeatures,     ///< a sensor that the model reads is silent, or gives no finite values
  kUnfamiliarFeatures,  ///< far outside the training data
  kNoRequest,           ///< the caller's expected behavior is missing, stale or not finite
  kNoMeasurement,       ///< the measured motion is missing, stale or impossible
  kNoPose,              ///< likewise the pose that a route needs
  kNoResponse,          ///< the measured motion does not answer the commands: a hung localiser, or a robot held fast
  kNoRoute,
  kOffRoute,
  kGoal,
  kWaypoint,  ///< a wait, or a change of direction
  kSharpTurn,
  kNearHalt,  ///< braking for the goal, or the end of a leg
  kNotFinite,
  kCommandLimit,
  kAccelerationLimit,
  kNoReverse,      ///< it would have to reverse, which the limits forbid
  kTurningRadius,  ///< a steered vehicle would have to turn on the spot, or nearly
  kGoalMissed,     ///< the route has ended, but the robot is not at the goal or does not have its heading
  kPolicyStands,   ///< on a route, W's speed is zero
  kRepeatedImage,  ///< the camera's image stays the same while the robot moves
};

/// A word for logs and scripts, such as "missing-features".
std::string_view reason_name(Reason reason);
/// A clause for people, such as "a sensor is silent".
std::string_view reason_text(Reason reason);

}  // namespace terrain::control
