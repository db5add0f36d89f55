#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "terrain/control/controller.hpp"
#include "terrain/data/dataset.hpp"
#include "terrain/sim/track.hpp"

namespace terrain::sim {

/// Frames and commands a second.
inline constexpr int kFrameRate = 30;

/// What is wrong with the robot in one trial. The defaults are a sound robot.
struct Setbacks {
  double payload = 0;         ///< kg on the top plate
  double tyre_pressure = 1;   ///< of all tyres, as a share of the nominal pressure
  double motor_strength = 1;  ///< of the weak side, as a share of the nominal torque
  bool left_is_weak = false;
};

/// The range that setbacks are drawn from.
enum class SetbackRange { kDemonstration, kTrial };

/// What no demonstration has.
struct Surprises {
  bool unseen_looks = false;     ///< dusk or glare, deep shadows, and textures of another size and direction
  bool wandering_poses = false;  ///< the pose's error drifts, and jumps as at a loop closure
};

/// Those of trial `index` on a track. Any four trials in a row have each, both and neither.
Surprises draw_surprises(const Track& track, std::uint64_t index);

/// All that fixes a trial but its driver. Layout, setbacks, light and sensor noise depend on nothing else.
struct TrialSetup {
  Track track;
  std::uint64_t seed = 0;  ///< from trial_seed()
  SetbackRange range = SetbackRange::kTrial;

  /// Each replaces what the seed drew, and leaves the other draws as they were.
  std::optional<double> payload;         ///< kg, 0 to 100
  std::optional<double> tyre_pressure;   ///< 0.1 to 1.5
  std::optional<double> motor_strength;  ///< 0.05 to 1

  double pose_delay = 0.1;  ///< s from a pose's stamp to its arrival, 0 to 5; it is used from the next frame on
  double pose_dropout = 0;  ///< share of poses lost, 0 to 0.9, in gaps of 0.5 s on average
  Surprises surprises = {};
};

/// Trial `index` on a track: its seed from trial_seed(), and the narrow setbacks if it is a demonstration.
TrialSetup make_setup(const Track& track, std::uint64_t seed, Purpose purpose, std::uint64_t index);

struct Trial {
  /// The truth at 30 Hz, without features: time, pose, actual, acceleration, expected and command. Row t holds the
  /// state at t / 30 s and the decision taken then; the last row is the first past the finish line, or the failure.
  /// `actual` is the body's forward speed and yaw rate. It and `acceleration` (body frame, without gravity) are means
  /// over the 1/30 s before the row, with no other smoothing. Labels: name, terrain (the track's name), method, and
  /// outcome: "success", "flip", "stall", "left-track" or "timeout".
  data::Run run;
  double traversal_time = 0;  ///< s to the finish line, or to the failure
  Setbacks setbacks;
  bool tripped = false;  ///< whether a hard blow against a rock cut the drive out, which ends in a stall
  std::vector<control::Waypoint> route = {};  ///< what it was to follow: the track's line, or the planner's route

  bool succeeded() const { return run.outcome == "success"; }
};

/// Default controller options with the robot's limits on the command, which are the same for every driver.
control::ControllerOptions robot_limits();

/// Throws an Error unless the simulator can feed the model: its rate, behaviors, modalities and feature settings.
/// `model_name` is for the message.
void check_drivable(const control::Model& model, const std::string& model_name);

// Trials may run on several threads at once, and give the same bits however many do.

/// A trial driven by a model that sees only features and the delayed pose. Empty limits become robot_limits().
/// If its steering is `route`, the route follower steers along the track's line.
Trial run_trial(const TrialSetup& setup, const control::Model& model, const control::ControllerOptions& options = {});

/// A trial in which a fixed planner, which sees the same delayed poses, gives the expected behavior, and the model only
/// corrects it. The run's `expected` is what the planner asked, whatever the controller made of it.
Trial run_planner_trial(const TrialSetup& setup, const control::Model& model,
                        const control::ControllerOptions& options = {});

/// A trial driven by the scripted driver. Its method is "driver".
Trial run_driver_trial(const TrialSetup& setup);

/// The same with the driver's steering and a constant forward command, m/s. Its method is "throttle".
Trial run_throttle_trial(const TrialSetup& setup, double speed);

/// T × 2: what the scripted driver, with a steady hand and no delay, would ask for at each pose of a trial's run.
data::RowMatrix driver_wishes(const TrialSetup& setup, const data::Run& run);

}  // namespace terrain::sim
