#pragma once

#include <array>
#include <optional>

#include "reference/policy.hpp"

namespace terrain::control {

/// Makes the reference from a route: the follower steers, unless W has learned to, and W or the caller sets the speed.
class RouteGuide {
 public:
  RouteGuide(const Model& model, const Policy& policy);

  /// `speed` is fixed, or else W's. `present` is the speed that the robot goes at.
  void follow(Route route, const FollowerOptions& options, std::optional<double> speed, double present);
  void drop() { follower_.reset(); }
  bool has_route() const { return follower_.has_value(); }

  /// The frame with the last offset and heading as the modality `route`, where the caller left that out.
  std::span<const float> complete(std::span<const float> frame);
  /// Sets the reference. There must be a route.
  const Guidance& give(const PlanarPose& pose, double age, const Policy& policy, Reference& reference);

  /// The robot was stopped, and keeps its place on the route.
  void halt();
  void reset();

 private:
  std::optional<RouteFollower> follower_;
  std::optional<double> fixed_speed_;
  std::array<float, 2> fix_{};   ///< offset and heading
  Eigen::Index fix_input_ = -1;  ///< where they lie in a frame, if the model takes them
  std::vector<float> completed_;
  bool policy_steers_ = false;
};

}  // namespace terrain::control
