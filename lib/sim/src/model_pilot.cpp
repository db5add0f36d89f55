#include "terrain/sim/model_pilot.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "terrain/base/error.hpp"
#include "terrain/sim/plan.hpp"

namespace terrain::sim {
namespace {

control::ControllerOptions with_limits(control::ControllerOptions options) {
  if (options.lowest_command.size() == 0) options.lowest_command = robot_limits().lowest_command;
  if (options.highest_command.size() == 0) options.highest_command = robot_limits().highest_command;
  return options;
}

/// The names of the values of a modality of plain numbers.
std::vector<std::string> value_names(const control::Model& model, const std::string& modality) {
  return features::settings_from_text({{modality, model.feature_settings.at(modality)}}).values[modality];
}

/// The wheel that each value of `wheels` or `motor` is named after; kWheelJoints.size() where there is none.
std::vector<std::size_t> wheels_named(const control::Model& model, const std::string& modality) {
  std::vector<std::size_t> wheels;
  for (const std::string& name : value_names(model, modality)) {
    const auto named = [&](std::string_view joint) { return name.find(joint) != std::string::npos; };
    wheels.push_back(std::ranges::find_if(kWheelJoints, named) - kWheelJoints.begin());
  }
  return wheels;
}

std::vector<double> values_of(const WheelValues& measured, const std::vector<std::size_t>& wheels) {
  std::vector<double> values;
  values.reserve(wheels.size());
  for (const std::size_t wheel : wheels) values.push_back(measured.at(wheel));
  return values;
}

/// Why the simulator cannot make a modality, or nothing if it can.
std::string obstacle_to(const control::Model& model, const std::string& modality) {
  constexpr std::array<std::string_view, 7> kMade = {"elevation", "hog", "imu", "lbp", "motor", "route", "wheels"};
  if (std::ranges::find(kMade, modality) == kMade.end()) return "the simulated robot has no sensor for it";
  const auto settings = model.feature_settings.find(modality);
  if (settings == model.feature_settings.end() || settings->second.empty())
    return "the model does not say how to compute it";
  if (modality == "route" && value_names(model, modality) != std::vector<std::string>{"vector.x", "vector.y"}) {
    return "its values are not the simulator's offset and heading";
  }
  if (modality == "wheels" || modality == "motor") {
    if (std::ranges::count(wheels_named(model, modality), kWheelJoints.size()) > 0) {
      return "its joints are not the simulated Husky's";
    }
  }
  return "";
}

Trial run_pilot(const TrialSetup& setup, const control::Model& model, const control::ControllerOptions& options,
                ModelPilot::Role role) {
  const std::string& method = control::method_name(model.method);
  check_drivable(model, "the " + method + " model");
  const Layout layout(setup.track, setup.seed);
  auto route = role == ModelPilot::Role::kCorrect ? planned_route(layout, setup.seed) : line_route(layout);
  ModelPilot pilot(model, options, route, role);
  Sensors sensors(setup, layout, pilot.needs());
  Trial trial = drive(
      setup, layout, [&](int frame, const RobotState& truth) { return pilot.decide(sensors.read(frame, truth)); },
      method);
  trial.route = std::move(route);
  return trial;
}

}  // namespace

control::ControllerOptions robot_limits() {
  control::ControllerOptions options;
  options.highest_command = Behavior(husky::kTopSpeed, husky::kTopYawRate);
  options.lowest_command = -options.highest_command;
  return options;
}

void check_drivable(const control::Model& model, const std::string& model_name) {
  const std::string remedy = "train it on recordings from terrain-sim record";
  if (!(std::abs(model.rate_hz - kFrameRate) < 1e-6)) {
    throw Error(model_name, fmt::format("runs at {} Hz, and the simulator at {} Hz", model.rate_hz, kFrameRate),
                remedy);
  }
  if (model.behaviors() != 2) {
    throw Error(model_name, fmt::format("has {} behaviors, and the simulated robot takes 2", model.behaviors()),
                remedy);
  }
  try {
    const control::Controller controller(model, robot_limits());
    for (const control::InputBlock& input : controller.inputs()) {
      const std::string obstacle = obstacle_to(model, input.name);
      if (!obstacle.empty()) throw Error(model_name, fmt::format("needs \"{}\", but {}", input.name, obstacle), remedy);
    }
    const features::FrameBuilder builder(model, controller.inputs());
  } catch (const std::invalid_argument& error) {
    throw Error(model_name, error.what(), remedy);
  }
}

ModelPilot::ModelPilot(const control::Model& model, const control::ControllerOptions& options,
                       const std::vector<control::Waypoint>& route, Role role)
    : controller_(model, with_limits(options)),
      builder_(model, controller_.inputs()),
      reads_features_(role == Role::kDrive || options.offset_law == control::OffsetLaw::kModel ||
                      options.offset_law == control::OffsetLaw::kPrinted) {
  for (const char* modality : {"wheels", "motor"}) {
    if (obstacle_to(model, modality).empty()) wheels_of_[modality] = wheels_named(model, modality);
  }
  if (!model.feature_settings.contains("wheels") && model.response.wheel_weights.size() == std::ssize(kWheelJoints))
    wheels_of_["wheels"] = {0, 1, 2, 3};  // as the simulator's recordings hold them
  if (role == Role::kCorrect) {
    planner_.emplace(control::Route(route), planner_options());
  } else if (model.steering == control::Steering::kRoute) {
    controller_.follow(control::Route(route));
  }
}

SensorChoice ModelPilot::needs() const {
  return {.camera = reads_features_ && (builder_.uses("hog") || builder_.uses("lbp")),
          .lidar = reads_features_ && builder_.uses("elevation")};
}

void ModelPilot::add_features(const Readings& readings) {
  const Nanoseconds now = readings.time;
  if (const auto& image = readings.image) {
    builder_.add_image(now,
                       {.data = image->pixels, .width = image->width, .height = image->height, .encoding = "rgb8"});
  }
  if (!readings.cloud.empty()) builder_.add_cloud(now, features::cloud_of_floats(readings.cloud), kLidarMount);
  builder_.add_imu(now, readings.imu);
  if (readings.route) builder_.add_values("route", now, *readings.route);
  for (const auto& [modality, wheels] : wheels_of_) {
    if (!builder_.uses(modality)) continue;
    builder_.add_values(modality, now,
                        values_of(modality == "wheels" ? readings.wheel_speed : readings.wheel_torque, wheels));
  }
}

control::Measurement ModelPilot::measure(const Readings& readings) {
  for (const StampedPose& pose : readings.poses) {
    velocity_.add(pose.stamp, pose.pose);
    pose_ = pose;
  }
  control::Measurement measurement;
  if (const auto& velocity = velocity_.velocity()) {
    behavior_ = velocity->behavior();
    measurement.behavior = behavior_;
    measurement.age = features::to_seconds(readings.time - velocity->time);
  }
  if (pose_) {
    const auto& [position, orientation] = pose_->pose;
    measurement.pose = {position[0], position[1], euler_angles(Eigen::Quaterniond(orientation.data())).z()};
    measurement.pose_age = features::to_seconds(readings.time - pose_->stamp);
  }
  measurement.gyro_yaw_rate = readings.imu.angular_velocity[2];
  if (const auto wheels = wheels_of_.find("wheels"); wheels != wheels_of_.end()) {
    wheel_speeds_ = values_of(readings.wheel_speed, wheels->second);
    measurement.wheels = wheel_speeds_;
  }
  return measurement;
}

Choice ModelPilot::decide(const Readings& readings) {
  if (reads_features_) {
    add_features(readings);
    frame_ = builder_.frame(readings.time);
  }
  const control::Measurement measurement = measure(readings);
  if (!planner_) {
    const control::Decision& decision = controller_.step(frame_, measurement);
    return {.expected = decision.expected, .command = decision.command};
  }
  if (!measurement.pose) return {Behavior::Zero(), Behavior::Zero()};
  const control::Guidance& asked = planner_->step(*measurement.pose, measurement.pose_age, INFINITY);
  const control::Request request{.expected = {asked.expected.data(), 2},
                                 .ahead = {asked.ahead.data(), static_cast<std::size_t>(asked.ahead.size())}};
  return {.expected = asked.expected, .command = controller_.correct(frame_, measurement, request).command};
}

Trial run_trial(const TrialSetup& setup, const control::Model& model, const control::ControllerOptions& options) {
  return run_pilot(setup, model, options, ModelPilot::Role::kDrive);
}

Trial run_planner_trial(const TrialSetup& setup, const control::Model& model,
                        const control::ControllerOptions& options) {
  return run_pilot(setup, model, options, ModelPilot::Role::kCorrect);
}

}  // namespace terrain::sim
