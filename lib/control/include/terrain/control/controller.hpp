#pragma once

#include <Eigen/Core>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "terrain/control/model.hpp"

namespace terrain::control {

/// Which offset the controller subtracts from the expected behavior.
enum class OffsetLaw {
  kModel,    ///< the one that belongs to the model's method
  kNone,     ///< no offset
  kPrinted,  ///< Eqs. 6 and 7 as the paper prints them, with pseudo-inverses; for `consistent` models
};

struct ControllerOptions {
  OffsetLaw offset_law = OffsetLaw::kModel;
  /// The robot's limits on the command, r values each. Empty: the range of the commands in the training runs.
  /// They are widened to include zero, since stopping must always be possible.
  Eigen::VectorXd lowest_command;
  Eigen::VectorXd highest_command;
  /// A measurement older than this (s) is ignored, and the feedback that rested on it fades out.
  /// The last finite features stand in for missing ones for as long; then the robot is told to stop.
  double stale_after = 0.6;
};

/// The newest measured behavior, for example from SLAM poses.
struct Measurement {
  std::span<const double> behavior;  ///< r values; empty while there is none
  double age = 0;                    ///< s from the measurement's stamp to this step
};

/// Where one modality lies in the frame that Controller::step() takes.
struct InputBlock {
  std::string name;
  Eigen::Index offset = 0;
  Eigen::Index width = 0;
};

struct Decision {
  Eigen::VectorXd expected;  ///< y*: what the robot should do
  Eigen::VectorXd command;   ///< what to send: clamp(y* − offset)
  Eigen::VectorXd offset;    ///< what the law takes off the expected behavior; negative under slip
  /// The mean difference (actual − command) over the next kForecastSeconds, were the last command held.
  /// Zero for a law that makes no forecast.
  Eigen::VectorXd forecast;
  bool features_usable = false;  ///< if false, the command is to stop
  bool measurement_usable = false;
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
  const Decision& step(std::span<const float> frame, const Measurement& measurement);

  /// Call after step() if another command was sent in place of the controller's (an operator took over).
  void override_command(std::span<const double> command);

  /// Forgets the history, as at the start of a run.
  void reset();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace terrain::control
