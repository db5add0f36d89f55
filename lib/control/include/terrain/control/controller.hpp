#pragma once

#include <Eigen/Core>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "terrain/control/model.hpp"
#include "terrain/control/reason.hpp"
#include "terrain/control/route_follower.hpp"

namespace terrain::control {

/// Which offset the controller subtracts from the expected behavior.
enum class OffsetLaw {
  kModel,    ///< the one that belongs to the model's method
  kNone,     ///< no offset
  kPrinted,  ///< Eqs. 6 and 7 as the paper prints them, with pseudo-inverses; for `consistent` models
  kGain,     ///< the expected behavior divided by one fitted gain for each behavior; needs Model::response
  kGainPi,   ///< that and a PI loop with the gains of Model::pi, on the same measurements as `consistent-plus`
};

struct ControllerOptions {
  OffsetLaw offset_law = OffsetLaw::kModel;
  /// The robot's limits on the command, r values each. Empty: the range of the commands in the training runs.
  /// They are widened to include zero, since stopping must always be possible.
  Eigen::VectorXd lowest_command;
  Eigen::VectorXd highest_command;
  /// A measurement older than this (s) is ignored, and the feedback that rested on it fades out.
  /// The last features stand in for missing ones until they are as old; then the robot is told to stop.
  double stale_after = 0.6;
  /// The most that each command may change in a second, r values; empty for no limit. What is no longer asked for at
  /// all, as at a stop or a change of direction, is dropped at once.
  Eigen::VectorXd max_acceleration = {};
  /// Whether correct() and a route stop the robot while there is no measurement. Otherwise it drives on without
  /// feedback, as it always does by W alone.
  bool needs_measurement = true;
  /// For replay: features and measurements are taken as they are, however unfamiliar or unresponsive, and the expected
  /// behavior however far beyond the limits.
  bool trusts_inputs = false;
  /// m: the least that a steered vehicle can drive. 0 for one that turns on the spot.
  double turning_radius = 0;
  /// 1/m: the most that the commanded yaw rate may be over the commanded speed, as at a steering lock. 0 for no limit.
  double max_curvature = 0;
};

/// The newest measured behavior, for example from SLAM poses.
struct Measurement {
  std::span<const double> behavior;  ///< r values; empty while there is none
  double age = 0;                    ///< s from the measurement's stamp to this step

  std::optional<PlanarPose> pose = {};  ///< the newest, in the route's frame; only a route needs it
  double pose_age = 0;                  ///< s

  /// Prompt sensors, for `consistent-plus` and OffsetLaw::kGainPi. Leave out what is missing or older than 0.1 s.
  std::optional<double> gyro_yaw_rate = {};  ///< rad/s about the robot's z axis, best the mean since the last step
  std::span<const double> wheels = {};       ///< as the modality `wheels` of the training runs holds them
};

/// What someone else wants of the robot: a planner, or a joystick.
struct Request {
  std::span<const double> expected;  ///< r values; empty while there is none
  double age = 0;                    ///< s since it came
  /// Optional: what will be expected at each of the next frames, r values after r values.
  std::span<const double> ahead = {};
};

/// Where one modality lies in the frame that Controller::step() takes.
struct InputBlock {
  std::string name;
  Eigen::Index offset = 0;
  Eigen::Index width = 0;
};

struct Decision {
  Eigen::VectorXd expected;  ///< y*: what the robot should do
  Eigen::VectorXd command;   ///< what to send: clamp(limited − offset)
  Eigen::VectorXd offset;    ///< what the law takes off the behavior; negative under slip
  /// The mean difference (actual − command) over the next kForecastSeconds, were the last command held.
  /// Zero for a law that makes no forecast.
  Eigen::VectorXd forecast;
  bool features_usable = false;  ///< if false, the command is to stop
  bool measurement_usable = false;

  /// The gravest cause of a stop, a lower speed or a weaker correction, and the modality at fault if one is.
  Reason reason = Reason::kNone;
  std::string_view modality = {};
  bool stopped = false;              ///< the command is zero for that reason, and not because zero was expected
  std::optional<RouteFix> fix = {};  ///< while it follows a route

  /// What the law pursues: y*, with all behaviors shrunk together where a limit binds.
  Eigen::VectorXd limited = {};
  std::optional<Eigen::Index> behavior =
      {};  ///< the one that is at its limit or does not answer, if that is the reason
};

/// Turns features and measurements into commands, for the simulator, replay and a real robot alike.
class Controller {
 public:
  /// Copies what it needs from the model. Throws std::invalid_argument for a faulty model or options.
  explicit Controller(const Model& model, const ControllerOptions& options = {});
  ~Controller();
  Controller(Controller&& other) noexcept;
  Controller& operator=(Controller&& other) noexcept;

  /// The modalities that a frame holds, in order, and its length.
  const std::vector<InputBlock>& inputs() const;
  Eigen::Index frame_width() const;

  /// Whether Decision::forecast means anything.
  bool forecasts() const;

  /// Call once a frame, at the model's rate, with raw (not standardised) features; a missing one is NaN.
  /// Allocates nothing. The command is always finite and within the limits. The result is valid until the next call.
  /// W gives the expected behavior. After follow() it gives only the speed, and the route the yaw rate.
  const Decision& step(std::span<const float> frame, const Measurement& measurement);

  /// In place of step(): the caller gives the expected behavior, and the controller only corrects it.
  /// Under an offset law that reads no features, the frame may be empty.
  const Decision& correct(std::span<const float> frame, const Measurement& measurement, const Request& request);

  /// What the last step expected of the frames after it, as Request::ahead has it. Valid until the next step.
  std::span<const double> preview() const;

  /// The follower's options that suit the model and the limits: its rate, the robot's delay, and what it can drive.
  FollowerOptions follower_options() const;

  /// Makes step() follow a route, from where the robot joins it, at W's speed or at a fixed one (m/s). A new route
  /// takes over without a halt. A modality `route` that is NaN is filled with the robot's offset and heading, and a
  /// model that has learned to steer by it does so. Throws std::invalid_argument unless it has a speed and a yaw rate.
  void follow(Route route, const FollowerOptions& options, std::optional<double> speed = {});
  void follow(Route route) { follow(std::move(route), follower_options()); }
  /// Makes step() stop the robot until the next follow().
  void await_route();

  /// Call after step() if another command was sent in place of the controller's (an operator took over).
  void override_command(std::span<const double> command);

  /// Forgets the history and the progress along a route, as at the start of a run.
  void reset();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace terrain::control
