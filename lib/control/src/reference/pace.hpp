#pragma once

#include "lagged_filter.hpp"

namespace terrain::control {

/// Makes a speed to drive at of W's, which is noisy, and may rest on features that it should not.
class Pace {
 public:
  Pace(const Model& model, const std::vector<InputBlock>& inputs);

  /// Takes in W's speed for a usable frame. `familiar` tells whether that frame is like those of training.
  void push(std::span<const float> frame, double speed, bool familiar);
  void reset();

  /// W's speed. On ground that it does not know, it may lower the last speed of known ground but not raise it.
  double speed() const { return speed_; }
  /// The same for a route. What the robot senses of its own motion may lower it but not raise it, so it cannot run
  /// away. It falls quickly and rises slowly, as a driver's does between one rock and the next.
  double route_speed() const { return route_speed_; }

 private:
  LaggedFilter own_motion_;
  double period_;
  double fastest_;  ///< m/s: of the training commands
  double mean_;     ///< m/s: W's intercept
  double familiar_ = 0;
  double speed_ = 0;
  double route_speed_ = 0;
  double driven_for_ = 0;  ///< s
};

}  // namespace terrain::control
