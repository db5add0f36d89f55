#pragma once

#include <Eigen/Core>
#include <complex>
#include <deque>

#include "terrain/streams/config.hpp"

namespace terrain::streams {

/// The integral of a measured yaw rate over the last seconds.
class TurnHistory {
 public:
  /// A rate holds for `max_age` seconds.
  explicit TurnHistory(double max_age) : max_age_(max_age) {}

  void add(Nanoseconds time, double rate);

  /// The angle turned since some start (rad); NaN if no rate was measured near that time.
  double angle_at(Nanoseconds time) const;
  /// The mean rate between two times, or the newest if they are one.
  double rate(Nanoseconds from, Nanoseconds to) const;

 private:
  struct Entry {
    Nanoseconds time;
    double rate;
    double angle;
  };

  double max_age_;
  std::deque<Entry> entries_;
};

/// The heading and forward speed of a robot of which only the velocity in the fixed frame is known, as from one GNSS
/// antenna. With the measured turning taken out, the robot travels along one line, which drifts slowly. The commands
/// show which end of that line is ahead.
class CourseFilter {
 public:
  /// `antenna` is the place on the robot whose velocity is measured (m).
  explicit CourseFilter(const std::array<double, 3>& antenna) : antenna_(antenna[0], antenna[1]) {}

  /// The sign of the forward speed that is being commanded; 0 if none is.
  void set_direction(double sign) { direction_ = sign; }

  /// Takes a velocity that has held for `seconds`, the angle turned (TurnHistory) at its time, and the yaw rate.
  /// Returns the forward and sideways speed of the robot's origin.
  std::array<double, 2> add(const Eigen::Vector3d& velocity, double turned, double yaw_rate, double seconds);

  /// The heading less the angle turned, once the robot has travelled far enough to show it.
  std::optional<double> offset() const;

 private:
  using Plane = std::complex<double>;  ///< x + iy, in a frame that turns with the robot

  void learn(Plane velocity, double climb, double seconds);

  Plane antenna_;
  double direction_ = 0;
  std::optional<Plane> smooth_;   ///< the velocity over the last half second
  std::optional<Plane> forward_;  ///< of length 1
  Plane line_;                    ///< Σ distance · (direction of travel)², which reversing does not cancel
  Plane votes_;                   ///< Σ travel · commanded direction
  double rise_ = 0;               ///< m, and the forward travel that it took
  double run_ = 0;
  double travelled_ = 0;  ///< m
};

}  // namespace terrain::streams
