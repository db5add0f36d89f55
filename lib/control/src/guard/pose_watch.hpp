#pragma once

#include <Eigen/Core>
#include <optional>

#include "terrain/control/route.hpp"

namespace terrain::control {

/// Notices a pose that stays behind while the measured speed says that the robot travels, so that a route would never
/// end: it compares the pose's way with that by dead reckoning, stretch by stretch.
class PoseWatch {
 public:
  /// `metres` and `turn` (rad) are the measured motion of this step; zero while the robot is told to stand.
  void push(const PlanarPose& pose, double metres, double turn);
  /// That holds until the pose moves again.
  bool stuck() const { return misses_ >= kMostMisses; }

 private:
  static constexpr int kMostMisses = 2;  ///< in a row; one may be a jump of the pose

  std::optional<Eigen::Vector2d> start_;  ///< of this stretch
  Eigen::Vector2d reckoned_ = Eigen::Vector2d::Zero();
  double yaw_ = 0;
  int misses_ = 0;
};

}  // namespace terrain::control
