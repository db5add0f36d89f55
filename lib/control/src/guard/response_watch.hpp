#pragma once

#include <Eigen/Core>
#include <optional>
#include <vector>

#include "guard/behavior_watch.hpp"
#include "guard/limits.hpp"
#include "guard/pose_watch.hpp"

namespace terrain::control {

/// Notices measurements that do not answer the commands, on which any feedback would run to its limit: each behavior by
/// itself, the pose, and a frozen localiser, which repeats itself to the bit.
class ResponseWatch {
 public:
  ResponseWatch(const Model& model, const Limits& limits);

  /// One step with a usable measurement. The rest is of the last step: the reference as it came and as the governor
  /// left it, and the command.
  void push(const Measurement& measurement, const Eigen::VectorXd& expected, const Eigen::VectorXd& asked,
            const Eigen::Ref<const Eigen::VectorXd>& sent);
  void reset();

  /// As BehaviorWatch's.
  bool overdue(Eigen::Index axis) const { return behaviors_[axis].overdue(); }
  bool silent(Eigen::Index axis) const { return frozen() || behaviors_[axis].silent(); }
  std::optional<Eigen::Index> first_silent() const;
  bool lost() const;
  bool moving() const;
  /// The largest command that may rightly give no motion.
  double dead_band(Eigen::Index axis) const { return dead_band_[axis]; }

 private:
  void watch_freezing(const Eigen::Ref<const Eigen::VectorXd>& measured, const std::optional<PlanarPose>& pose,
                      const Eigen::Ref<const Eigen::VectorXd>& sent);
  bool frozen() const;
  /// The largest part, as a share of its scale.
  template <typename Vector>
  double size_of(const Vector& behavior) const {
    return (behavior.array().abs() * per_scale_).maxCoeff();
  }

  Vehicle vehicle_;
  Eigen::ArrayXd per_scale_;  ///< over the largest command in training
  Eigen::ArrayXd dead_band_;
  Eigen::ArrayXd gain_;
  double delay_;  ///< s from a command to the stamp of its measured answer
  double period_;
  std::vector<BehaviorWatch> behaviors_;
  PoseWatch travel_;
  Eigen::VectorXd repeated_;  ///< the measurement, and the command when it last changed
  Eigen::VectorXd sent_then_;
  std::optional<PlanarPose> pose_;
  double frozen_for_ = 0;  ///< s
  double pose_same_for_ = 0;
};

}  // namespace terrain::control
