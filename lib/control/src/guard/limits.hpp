#pragma once

#include "terrain/control/controller.hpp"

namespace terrain::control {

/// What a command may be at one step, whatever an offset law makes of it.
class Limits {
 public:
  /// Throws std::invalid_argument for faulty limits.
  Limits(const Model& model, const ControllerOptions& options);

  /// Narrows the limits to what suits the expected behavior and can be reached from the last command.
  void narrow(const Eigen::VectorXd& expected, const Eigen::Ref<const Eigen::VectorXd>& last);
  /// Clamps a command, and names the limit that cut it, if one did.
  Reason clamp(Eigen::VectorXd& command) const;

  const Eigen::VectorXd& lowest() const { return lowest_; }  ///< the robot's limits
  const Eigen::VectorXd& highest() const { return highest_; }
  const Eigen::VectorXd& range() const { return range_; }  ///< the larger of the two
  const Eigen::VectorXd& floor() const { return floor_; }  ///< this step's
  const Eigen::VectorXd& ceiling() const { return ceiling_; }

 private:
  Eigen::VectorXd lowest_;
  Eigen::VectorXd highest_;
  Eigen::VectorXd range_;
  Eigen::VectorXd largest_change_;  ///< in a step
  Eigen::VectorXd floor_;
  Eigen::VectorXd ceiling_;
  Eigen::VectorXd last_;
};

}  // namespace terrain::control
