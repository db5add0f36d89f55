#pragma once

#include <deque>
#include <functional>
#include <set>

#include "support/testing.hpp"
#include "terrain/base/random.hpp"
#include "terrain/live/commands.hpp"
#include "terrain/recording/message_builder.hpp"

// A pilot on a robot that by default makes 0.8 of what it is told, a frame later. All that passes between them is
// messages.

namespace terrain::live {

using recording::MessageBuilder;
using testing::HasSubstr;

inline constexpr Nanoseconds kStart = 1'700'000'000'000'000'000;
inline constexpr double kPlantGain = 0.8;
inline constexpr double kSidewaysGain = 0.65;

/// A PI loop, whose W expects as many m/s as the topic /grip says. Its robot has /odom, /base/cmd_vel and /stop.
control::Model rig_model();
/// The same for `consistent-plus`, fitted to a robot with a Drive of kSlippery.
control::Model plus_model();
/// That with a third behavior, whose gain is kSidewaysGain.
control::Model omni_model();
PilotOptions correcting();
/// Along 4 m of the x axis.
PilotOptions following();
/// On /plan.
PilotOptions on_a_path();

/// How the robot answers.
struct Drive {
  Behavior gain{kPlantGain, kPlantGain};
  double lag = 0;  ///< s
  std::size_t dead_frames = 0;
  double noise = 0;           ///< of the poses, m and rad
  double turning_radius = 0;  ///< m; 0 for one that turns on the spot
  Behavior dead_band{};       ///< smaller commands give nothing
  double sideways_gain = kSidewaysGain;
  double drift = 0;  ///< the leftward speed that comes with each m/s forwards
};
inline constexpr Drive kSlippery{{0.8, 0.6}, 0.1, 2, 2e-4};

using Poses = std::vector<control::PlanarPose>;
/// The poses of moves, each of so many metres (negative in reverse) and degrees. Without metres it turns on the spot.
Poses plan_of(const std::vector<std::array<double, 2>>& moves, const control::PlanarPose& start = {});

class Rig {
 public:
  explicit Rig(const PilotOptions& options, const control::Model& model = rig_model(), const Drive& chosen = {});

  /// Lets whole frames pass, and returns the last tick.
  const Tick& run(double seconds);
  void send(const std::string& topic, const MessageBuilder& message);
  void send_garbage(const std::string& topic, const std::string& type);
  void send_path(const Poses& poses, const std::string& frame = "odom");
  void send_link(const std::string& topic, const std::string& parent, const std::string& child,
                 const control::PlanarPose& link, Nanoseconds stamp);
  std::string health(const std::string& key) const;
  Nanoseconds now() const { return kStart + std::llround(frame * 1e9 / 30) + clock_error; }

  Pilot pilot;
  std::int64_t frame = 0;
  std::vector<Tick> ticks;

  Behavior request{0.5, 0.2};
  bool pressed = false;
  std::set<std::string> silent;
  std::optional<Behavior> joystick;  ///< the multiplexer prefers it
  std::function<Nanoseconds(Nanoseconds)> odometry_stamp = [](Nanoseconds time) { return time; };

  std::function<Nanoseconds(Nanoseconds)> request_stamp;  ///< if it is set, the request is a TwistStamped
  /// What the localiser makes of a frame's true motion.
  std::function<Behavior(const Behavior&)> localiser = [](const Behavior& motion) { return motion; };
  std::function<void()> each_frame = [] {};
  Nanoseconds clock_error = 0;

  Drive drive;
  control::PlanarPose pose;
  Behavior actual{};
  Behavior travelled{};  ///< m forwards, and m backwards

  /// The third behavior, m/s leftward.
  struct {
    double request = 0;
    double actual = 0;
    double joystick = 0;
    std::function<double(double)> localiser = [](double motion) { return motion; };
  } sideways;

 private:
  void move();

  control::PlanarPose pose_error_;
  std::deque<Command> under_way_;
  Random random_{1};
};

}  // namespace terrain::live
