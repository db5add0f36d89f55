#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "terrain/control/controller.hpp"
#include "terrain/features/frame_builder.hpp"
#include "terrain/features/velocity.hpp"
#include "terrain/sim/drive.hpp"
#include "terrain/sim/sensors.hpp"

namespace terrain::sim {

/// The software on the robot: readings in, through the feature code and a controller, and a command out.
/// It has no way to the truth.
class ModelPilot {
 public:
  /// Empty limits become robot_limits().
  ModelPilot(const control::Model& model, const control::ControllerOptions& options);

  /// The sensors that the model needs.
  SensorChoice needs() const;

  Choice decide(const Readings& readings);

  /// The features that the last decision rested on, and their layout.
  std::span<const float> frame() const { return frame_; }
  const std::vector<control::InputBlock>& inputs() const { return controller_.inputs(); }

 private:
  void add_features(const Readings& readings);

  control::Controller controller_;
  features::FrameBuilder builder_;
  features::VelocityEstimator velocity_;
  std::map<std::string, std::vector<std::size_t>> wheels_of_;  ///< the wheel behind each value of `wheels` and `motor`
  std::span<const float> frame_;
};

}  // namespace terrain::sim
