#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "terrain/live/options.hpp"
#include "terrain/recording/message.hpp"

namespace terrain::live {

using Nanoseconds = std::int64_t;
/// Forward speed (m/s) and yaw rate (rad/s).
using Behavior = std::array<double, 2>;

/// A topic whose messages the pilot takes.
struct Source {
  std::string topic;
  std::string type;  ///< the likeliest, or empty. A message's own type wins.
  /// Latched: a message holds until the next, none may be lost, and one from before the start counts.
  bool lasting = false;
  std::size_t depth = 1;  ///< how many of the newest messages are worth keeping
};

/// Who publishes a lasting topic.
enum class Publishers {
  kNone,
  kVolatile,  ///< they tell only what happens from now on
  kLatched,   ///< their last message is on its way
};

enum class State {
  kWaiting,     ///< for the first message of a topic
  kDriving,     ///< also while it corrects a request to stand still
  kOverridden,  ///< it would drive, but the base gets other commands
  kStopped,
};
std::string_view state_name(State state);

/// The result of one frame.
struct Tick {
  Behavior expected{};
  Behavior command{};    ///< zero while waiting or stopped
  bool publish = false;  ///< whether to send the command
  State state = State::kWaiting;
  std::string reason;  ///< a word for scripts, such as "emergency-stop"
  std::string text;    ///< the same for people, with the topic at fault

  /// Leftward m/s beside `expected` and `command`; zero unless the model has that third behavior.
  double expected_sideways = 0;
  double command_sideways = 0;
  double steering_angle = 0;  ///< rad, to the left, that gives `command` on a robot with a wheelbase; zero at rest
};

/// What is worth watching besides a Tick.
struct Health {
  std::vector<std::pair<std::string, std::string>> values;
  std::vector<std::string> warnings;  ///< what is wrong now, without stopping the robot
};

/// The answer to Pilot::resume(), as std_srvs/Trigger has it.
struct Resumption {
  bool success = false;
  std::string message;
};

/// Drives a robot by a model: messages and a clock in, commands and status out. Messages become features through the
/// code that made the training data. All times are on one clock. Use it from one thread.
class Pilot {
 public:
  /// Throws terrain::Error if the model, config or options cannot drive. `name` is the model's in that error.
  Pilot(const control::Model& model, const PilotOptions& options, const std::string& name = "the model");
  ~Pilot();

  const std::vector<Source>& sources() const;
  /// The type that the base takes, and the robot's frame for its header.
  const std::string& command_type() const;
  const std::string& base_frame() const;

  /// Takes a message of one of the sources. Images and clouds are only handed on, so it returns at once.
  /// A malformed message is dropped and counted.
  void receive(const recording::Message& message);
  /// Until it is told otherwise, it waits for a message of the emergency stop.
  void set_publishers(const std::string& topic, Publishers publishers);
  /// Tells it of someone else's command on the output. While such commands come, it publishes nothing and says why.
  /// `sender` is for that text, and may be empty.
  void hear_other_sender(Nanoseconds time, const std::string& sender);
  /// Tells it why its commands cannot reach the base, such as a mismatch of types; empty once they can. It is stopped
  /// meanwhile.
  void set_output_fault(const std::string& text);
  /// Ends the wait of PilotOptions::latch. It is refused while the emergency stop still holds.
  Resumption resume();

  /// Call once a frame, at the model's rate. The result is valid until the next call.
  const Tick& tick(Nanoseconds now);
  Health health() const;

  /// The features of the last tick: NaN for what is stale, and for modalities that this way of driving does not need.
  std::span<const float> frame() const;
  const std::vector<control::InputBlock>& inputs() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace terrain::live
