#pragma once

#include <optional>
#include <vector>

#include "terrain/sim/outside.hpp"

namespace terrain::sim {

/// Drives a plant by a model, through the pipeline. It has no way to the truth.
class ModelPilot {
 public:
  /// Given a planner's options, that planner follows the route, or the plant's joystick asks, and the model only
  /// corrects it. Otherwise the model drives, with the route follower if its steering is `route` or the route is all
  /// the track there is. An `outside` controller takes the place of the offset law. The plant must outlive it.
  ModelPilot(Plant& plant, const control::Model& model, const control::ControllerOptions& options,
             const std::vector<control::Waypoint>& route, const std::optional<control::FollowerOptions>& planner = {},
             std::unique_ptr<OutsideController> outside = {}, std::optional<double> speed = {});

  Choice decide();

  const control::Pipeline& pipeline() const { return pipeline_; }

 private:
  Plant* plant_;
  control::Pipeline pipeline_;
  std::optional<control::RouteFollower> planner_;
  control::RowMatrix plan_;  ///< the planner's behavior now, and at the next frames
  std::unique_ptr<OutsideController> outside_;
  double rate_hz_;
  int frames_ = 0;
};

}  // namespace terrain::sim
