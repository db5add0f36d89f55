#pragma once

#include <functional>
#include <set>

#include "support/testing.hpp"
#include "terrain/live/pilot.hpp"
#include "terrain/recording/message_builder.hpp"

// A pilot on a robot that makes 0.8 of what it is told, a frame later. All that passes between them is messages.

namespace terrain::live {

using recording::MessageBuilder;
using testing::HasSubstr;

inline constexpr Nanoseconds kStart = 1'700'000'000'000'000'000;
inline constexpr double kPlantGain = 0.8;

/// A PI loop, whose W expects as many m/s as the topic /grip says. Its robot has /odom, /base/cmd_vel and /stop.
control::Model rig_model();
PilotOptions correcting();
/// Along 4 m of the x axis.
PilotOptions following();

class Rig {
 public:
  explicit Rig(const PilotOptions& options, const control::Model& model = rig_model());

  /// Lets whole frames pass, and returns the last tick.
  const Tick& run(double seconds);
  void send(const std::string& topic, const MessageBuilder& message);
  void send_garbage(const std::string& topic, const std::string& type);
  void send_path(const std::vector<std::array<double, 2>>& points, const std::string& frame);
  std::string health(const std::string& key) const;
  Nanoseconds now() const { return kStart + std::llround(frame * 1e9 / 30); }

  Pilot pilot;
  std::int64_t frame = 0;
  std::vector<Tick> ticks;

  Behavior request{0.5, 0.2};
  bool pressed = false;
  std::set<std::string> silent;
  std::optional<Behavior> joystick;  ///< the multiplexer prefers it
  std::function<Nanoseconds(Nanoseconds)> odometry_stamp = [](Nanoseconds time) { return time; };

  control::PlanarPose pose;
  Behavior actual{};
};

}  // namespace terrain::live
