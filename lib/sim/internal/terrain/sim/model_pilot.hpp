#pragma once

#include <map>
#include <optional>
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
  /// Who gives the expected behavior.
  enum class Role {
    kDrive,    ///< the model, with the route follower if its steering is `route`
    kCorrect,  ///< the planner
  };

  /// Empty limits become robot_limits().
  ModelPilot(const control::Model& model, const control::ControllerOptions& options,
             const std::vector<control::Waypoint>& route, Role role = Role::kDrive);

  /// The sensors that the model needs.
  SensorChoice needs() const;

  Choice decide(const Readings& readings);

  /// The features that the last decision rested on, and their layout.
  std::span<const float> frame() const { return frame_; }
  const std::vector<control::InputBlock>& inputs() const { return controller_.inputs(); }

 private:
  void add_features(const Readings& readings);
  control::Measurement measure(const Readings& readings);

  control::Controller controller_;
  features::FrameBuilder builder_;
  features::VelocityEstimator velocity_;
  std::map<std::string, std::vector<std::size_t>> wheels_of_;  ///< the wheel behind each value of `wheels` and `motor`
  std::span<const float> frame_;
  std::optional<control::RouteFollower> planner_;
  bool reads_features_;
  std::optional<StampedPose> pose_;  ///< the newest
  std::array<double, 2> behavior_ = {};
  std::vector<double> wheel_speeds_;
};

}  // namespace terrain::sim
