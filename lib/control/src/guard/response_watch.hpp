#pragma once

#include <Eigen/Core>
#include <optional>

#include "terrain/control/controller.hpp"

namespace terrain::control {

/// Notices measurements that do not answer the commands, on which any feedback would run to its limit. A frozen
/// localiser repeats itself to the bit. A robot that is held fast, or a filter with no input, shows only noise.
class ResponseWatch {
 public:
  /// `range` is the largest size of each command, and `delay` the seconds from a command to its measured answer.
  ResponseWatch(const Eigen::VectorXd& range, const Eigen::VectorXd& gain, double delay, double period);

  /// One step with a usable measurement; `sent` is the last command.
  void push(const Eigen::VectorXd& measured, const std::optional<PlanarPose>& pose,
            const Eigen::Ref<const Eigen::VectorXd>& sent);
  void reset();

  /// Whether feedback must stop.
  bool silent() const { return frozen() || still_for_ > kStillSeconds + delay_; }
  /// Whether the pose can no longer be steered by. A robot on a rock gets some time to work itself free.
  bool lost() const { return frozen() || still_for_ > kLostSeconds + delay_; }

 private:
  static constexpr double kFrozenSeconds = 0.7;
  static constexpr double kStillSeconds = 1.3;
  static constexpr double kLostSeconds = 4;

  bool frozen() const { return frozen_for_ > kFrozenSeconds + delay_; }
  /// The largest part, as a share of its range.
  template <typename Vector>
  double size_of(const Vector& behavior) const {
    return (behavior.array().abs() * per_range_).maxCoeff();
  }

  Eigen::ArrayXd per_range_;
  Eigen::ArrayXd gain_;
  double delay_;
  double period_;
  Eigen::VectorXd repeated_;  ///< the measurement, and the command when it last changed
  Eigen::VectorXd sent_then_;
  std::optional<PlanarPose> pose_;
  Eigen::VectorXd motion_;  ///< smoothed, as measured and as commanded
  Eigen::VectorXd effort_;
  double frozen_for_ = 0;  ///< s
  double still_for_ = 0;
  double pose_same_for_ = 0;
};

}  // namespace terrain::control
