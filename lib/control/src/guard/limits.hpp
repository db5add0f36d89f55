#pragma once

#include "guard/verdict.hpp"
#include "terrain/control/controller.hpp"
#include "terrain/control/vehicle.hpp"

namespace terrain::control {

/// What a command may be at one step, whatever an offset law makes of it: a box, with a range for each behavior.
class Limits {
 public:
  /// Throws std::invalid_argument for faulty limits.
  Limits(const Model& model, const ControllerOptions& options);

  /// The reason if no share of the expected behavior can be driven: it goes in a direction that the limits forbid, or
  /// turns more tightly than a steered vehicle can.
  Verdict refusal(const Eigen::VectorXd& expected) const;

  /// Makes this step's box: what is no more than was asked, and of that what can be reached from the last command.
  void narrow(const Eigen::VectorXd& expected, const Eigen::Ref<const Eigen::VectorXd>& last);
  /// Narrows one range further, to at most this size, or to as near as it gets to one command.
  void cap(Eigen::Index axis, double size);
  void pin(Eigen::Index axis, double command);

  /// Clamps a command to the box, and names the limit that cut it, if one did.
  Verdict clamp(Eigen::VectorXd& command) const;

  const Vehicle& vehicle() const { return vehicle_; }
  const Eigen::VectorXd& lowest() const { return lowest_; }  ///< the robot's limits
  const Eigen::VectorXd& highest() const { return highest_; }
  const Eigen::VectorXd& range() const { return range_; }  ///< the larger of the two
  /// The size of the limit in the direction of a value.
  double toward(Eigen::Index axis, double value) const { return value < 0 ? -lowest_[axis] : highest_[axis]; }
  const Eigen::VectorXd& largest_change() const { return largest_change_; }  ///< in a step

  const Eigen::VectorXd& floor() const { return floor_; }  ///< this step's box
  const Eigen::VectorXd& ceiling() const { return ceiling_; }
  /// What is left of a command once all that exceeds this step's request is dropped. Of a sideways command that is
  /// only what its own request accounts for, though the box has room to oppose a drift.
  double own_part(Eigen::Index axis, double command, double expected) const;

 private:
  double asked_part(Eigen::Index axis, double command) const { return std::clamp(command, least_[axis], most_[axis]); }

  Vehicle vehicle_;
  double turning_radius_;
  double max_curvature_;
  Eigen::VectorXd lowest_;
  Eigen::VectorXd highest_;
  Eigen::VectorXd range_;
  Eigen::VectorXd largest_change_;
  Eigen::VectorXd least_;  ///< the box, were there no limit on acceleration
  Eigen::VectorXd most_;
  Eigen::VectorXd floor_;
  Eigen::VectorXd ceiling_;
  Eigen::VectorXd last_;
};

}  // namespace terrain::control
