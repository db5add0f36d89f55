#pragma once

#include <Eigen/Core>
#include <optional>
#include <vector>

#include "terrain/control/controller.hpp"

namespace terrain::control {

/// Notices, for each behavior by itself, a measurement that does not answer the commands, on which any feedback would
/// run to its limit. A frozen localiser repeats itself to the bit. A robot that is held fast, or a localiser that has
/// lost one direction, shows only noise. One that coasts shows the same motion whatever the command.
class ResponseWatch {
 public:
  /// `range` is the largest size of each command.
  ResponseWatch(const Model& model, const Eigen::VectorXd& range);

  /// One step with a usable measurement. The rest is of the last step: the reference as it came and as the governor
  /// left it, and the command.
  void push(const Eigen::VectorXd& measured, const std::optional<PlanarPose>& pose, const Eigen::VectorXd& expected,
            const Eigen::VectorXd& asked, const Eigen::Ref<const Eigen::VectorXd>& sent);
  void reset();

  /// Whether an answer is overdue.
  bool overdue(Eigen::Index axis) const { return axes_[axis].still_for > delay_; }
  /// Whether it has been for so long that feedback must stop. That holds until the behavior answers.
  bool silent(Eigen::Index axis) const;
  std::optional<Eigen::Index> first_silent() const;
  /// Whether the pose can no longer be steered by. A robot on a rock gets some time to work itself free.
  bool lost() const;
  /// Whether the robot is measured to move.
  bool moving() const;

 private:
  /// Motions are shares of the command's range, each smoothed: x ← keep · x + (1 − keep) · the newest.
  struct Axis {
    double expected = 0;
    double asked = 0;
    double effort = 0;  ///< gain · command
    double motion = 0;
    double newest = 0;         ///< not smoothed
    double pull = 0;           ///< the effort that is known to give no motion
    double anchor_effort = 0;  ///< those when the motion last changed, or was as expected
    double anchor_motion = 0;
    double still_for = 0;  ///< s for which it has been told to move, and has not
    double lost_for = 0;   ///< the part of that which counts against the pose
    double deaf_for = 0;   ///< s for which the command has changed, and the motion has not
  };

  void watch_stillness(Axis& axis, bool travels, double full_effort) const;
  void watch_deafness(Axis& axis, bool repeats) const;
  void watch_freezing(const Eigen::VectorXd& measured, const std::optional<PlanarPose>& pose,
                      const Eigen::Ref<const Eigen::VectorXd>& sent);
  bool frozen() const;
  /// The largest part, as a share of its range.
  template <typename Vector>
  double size_of(const Vector& behavior) const {
    return (behavior.array().abs() * per_range_).maxCoeff();
  }

  Eigen::ArrayXd per_range_;
  Eigen::ArrayXd gain_;
  double delay_;  ///< s from a command to its measured answer
  double period_;
  std::vector<Axis> axes_;
  Eigen::VectorXd repeated_;  ///< the measurement, and the command when it last changed
  Eigen::VectorXd sent_then_;
  std::optional<PlanarPose> pose_;
  double frozen_for_ = 0;  ///< s
  double pose_same_for_ = 0;
};

}  // namespace terrain::control
