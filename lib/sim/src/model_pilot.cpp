#include "terrain/sim/model_pilot.hpp"

#include "terrain/control/laws.hpp"

namespace terrain::sim {

ModelPilot::ModelPilot(Plant& plant, const control::Model& model, const control::ControllerOptions& options,
                       const std::vector<control::Waypoint>& route,
                       const std::optional<control::FollowerOptions>& planner,
                       std::unique_ptr<OutsideController> outside, std::optional<double> speed)
    : plant_(&plant), pipeline_(model, options), outside_(std::move(outside)), rate_hz_(model.rate_hz) {
  plant.connect(model, pipeline_, !planner || outside_ || control::reads_features(options.offset_law));
  if (planner) {
    planner_.emplace(control::Route(route), *planner);
    plan_.setZero(1 + control::forecast_frames(planner->rate_hz), model.behaviors());
  } else if (model.steering == control::Steering::kRoute || !plant.judges()) {
    pipeline_.controller().follow(control::Route(route), pipeline_.controller().follower_options(), speed);
  }
}

Choice ModelPilot::decide() {
  const control::Measurement& measurement = pipeline_.sense(plant_->read());
  const double seconds = frames_++ / rate_hz_;
  const auto corrected = [&](const Eigen::VectorXd& expected, std::span<const double> ahead, bool stopped) -> Choice {
    const control::Request request{{expected.data(), static_cast<std::size_t>(expected.size())}, 0, ahead};
    return {expected, outside_ ? outside_->command(seconds, pipeline_, measurement, request, stopped)
                               : pipeline_.correct(request).command};
  };
  if (!planner_) {
    const control::Decision& decision = pipeline_.step();
    if (!outside_) return {decision.expected, decision.command};
    Choice choice = corrected(decision.expected, pipeline_.controller().preview(), decision.stopped);
    // The reference watches how the robot answers, so it must know what was sent.
    pipeline_.controller().override_command({choice.command.data(), static_cast<std::size_t>(choice.command.size())});
    return choice;
  }
  if (const Eigen::VectorXd stick = plant_->joystick(); stick.size() > 0) return corrected(stick, {}, false);
  if (!measurement.pose) return {Eigen::VectorXd::Zero(plan_.cols()), Eigen::VectorXd::Zero(plan_.cols())};
  const control::Guidance& asked = planner_->step(*measurement.pose, measurement.pose_age, INFINITY);
  plan_.leftCols(asked.ahead.cols()) << asked.expected.transpose(), asked.ahead;
  return corrected(plan_.row(0), std::span<const double>(plan_.data(), plan_.size()).subspan(plan_.cols()), false);
}

}  // namespace terrain::sim
