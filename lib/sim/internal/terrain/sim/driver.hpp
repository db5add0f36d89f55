#pragma once

#include <cstdint>
#include <deque>

#include "terrain/base/random.hpp"
#include "terrain/sim/husky.hpp"

namespace terrain::sim {

/// The lowest driver_speed from just behind the robot at `x` to a metre ahead, and less in a tight curve.
double safe_speed(const Layout& layout, double x);

/// The scripted driver: a person with a joystick who walks behind the robot, picks a speed for the ground ahead and
/// steers back to the line. Each seed gives another pace, reaction time and unsteadiness of hand.
class Driver {
 public:
  /// The layout must outlive it.
  Driver(const Layout& layout, std::uint64_t seed);

  Choice operator()(int frame, const RobotState& truth);

 private:
  const Layout* layout_;
  Random random_;
  double pace_;  ///< a factor on every speed
  std::size_t reaction_frames_;
  std::deque<LineFix> seen_;  ///< the last reaction_frames_ routes
  double speed_ = 0;          ///< m/s that the ground calls for, smoothed
  int next_speed_move_ = 0;   ///< the frames at which the hand next moves on the stick
  int next_steering_move_ = 0;
  double speed_slip_ = 1;  ///< how far the stick is from where it should be: a factor, and rad/s
  double steering_slip_ = 0;
};

}  // namespace terrain::sim
