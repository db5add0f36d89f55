#include "terrain/sim/model_pilot.hpp"

#include "terrain/control/laws.hpp"

namespace terrain::sim {

ModelPilot::ModelPilot(Plant& plant, const control::Model& model, const control::ControllerOptions& options,
                       const std::vector<control::Waypoint>& route,
                       const std::optional<control::FollowerOptions>& planner)
    : plant_(&plant), pipeline_(model, options) {
  plant.connect(model, pipeline_, !planner || control::reads_features(options.offset_law));
  if (planner) {
    planner_.emplace(control::Route(route), *planner);
    plan_.setZero(1 + control::forecast_frames(planner->rate_hz), model.behaviors());
  } else if (model.steering == control::Steering::kRoute || !plant.judges()) {
    pipeline_.controller().follow(control::Route(route));
  }
}

Choice ModelPilot::decide() {
  const control::Measurement& measurement = pipeline_.sense(plant_->read());
  if (!planner_) {
    const control::Decision& decision = pipeline_.step();
    return {decision.expected, decision.command};
  }
  const auto r = static_cast<std::size_t>(plan_.cols());
  if (!measurement.pose) return {Eigen::VectorXd::Zero(plan_.cols()), Eigen::VectorXd::Zero(plan_.cols())};
  const control::Guidance& asked = planner_->step(*measurement.pose, measurement.pose_age, INFINITY);
  plan_.leftCols(asked.ahead.cols()) << asked.expected.transpose(), asked.ahead;
  const std::span<const double> plan(plan_.data(), plan_.size());
  return {plan_.row(0), pipeline_.correct({.expected = plan.first(r), .ahead = plan.subspan(r)}).command};
}

}  // namespace terrain::sim
