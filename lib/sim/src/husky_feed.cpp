#include "husky_feed.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "terrain/base/error.hpp"

namespace terrain::sim {
namespace {

using control::SensorKind;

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
  const std::optional<SensorKind> sensor = control::sensor_of(modality);
  const bool has_sensor =
      sensor ? sensor != SensorKind::kScan : modality == "route" || modality == "wheels" || modality == "motor";
  if (!has_sensor) return "the simulated robot has no sensor for it";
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

}  // namespace

void check_drivable(const control::Model& model, const std::string& model_name) {
  const std::string remedy = "train it on recordings from terrain-sim record";
  if (!(std::abs(model.rate_hz - kFrameRate) < 1e-6)) {
    throw Error(model_name, fmt::format("runs at {} Hz, and the simulator at {} Hz", model.rate_hz, kFrameRate),
                remedy);
  }
  if (model.behaviors() != Behavior::RowsAtCompileTime) {
    throw Error(model_name,
                fmt::format("has {} behaviors, and the simulated robot takes {}", model.behaviors(),
                            int{Behavior::RowsAtCompileTime}),
                remedy);
  }
  try {
    control::Pipeline pipeline(model, robot_limits());
    for (const control::InputBlock& input : pipeline.controller().inputs()) {
      const std::string obstacle = obstacle_to(model, input.name);
      if (!obstacle.empty()) throw Error(model_name, fmt::format("needs \"{}\", but {}", input.name, obstacle), remedy);
    }
    const HuskyFeed feed(model, pipeline, true);
  } catch (const std::invalid_argument& error) {
    throw Error(model_name, error.what(), remedy);
  }
}

HuskyFeed::HuskyFeed(const control::Model& model, control::Pipeline& pipeline, bool features) : pipeline_(&pipeline) {
  if (features) features_.emplace(features::settings_of(model, pipeline.features().inputs()), pipeline.features());
  for (const char* modality : {"wheels", "motor"}) {
    if (obstacle_to(model, modality).empty()) wheels_of_[modality] = wheels_named(model, modality);
  }
  if (!model.feature_settings.contains("wheels") && model.response.wheel_weights.size() == std::ssize(kWheelJoints))
    wheels_of_["wheels"] = {0, 1, 2, 3};  // as the simulator's recordings hold them
}

SensorChoice HuskyFeed::needs() const {
  return {.camera = features_ && features_->reads(SensorKind::kCamera),
          .lidar = features_ && features_->reads(SensorKind::kRange)};
}

void HuskyFeed::add_features(const Readings& readings) {
  const Nanoseconds now = readings.time;
  if (const auto& image = readings.image) {
    features_->add(SensorKind::kCamera, now, features::ImageView{image->pixels, image->width, image->height, "rgb8"});
  }
  if (!readings.cloud.empty()) {
    features_->add(SensorKind::kRange, now,
                   features::CloudData{features::cloud_of_floats(readings.cloud), kLidarMount});
  }
  features_->add(SensorKind::kImu, now, features::ImuData{now, readings.imu});
  if (readings.route) features_->add_values("route", now, *readings.route);
  for (const auto& [modality, wheels] : wheels_of_) {
    features_->add_values(modality, now,
                          values_of(modality == "wheels" ? readings.wheel_speed : readings.wheel_torque, wheels));
  }
}

void HuskyFeed::add(const Readings& readings) {
  if (features_) add_features(readings);
  for (const auto& [stamp, pose] : readings.poses) {
    velocity_.add(stamp, pose);
    const double yaw = euler_angles(Eigen::Quaterniond(pose.orientation.data())).z();
    pipeline_->add_pose(stamp, {pose.position[0], pose.position[1], yaw});
  }
  // Across a jump of the pose the last velocity stands, and ages.
  if (const auto& velocity = velocity_.velocity()) pipeline_->add_motion(velocity->time, velocity->behavior());
  pipeline_->add_gyro(readings.time, readings.imu.angular_velocity[2]);
  if (const auto wheels = wheels_of_.find("wheels"); wheels != wheels_of_.end()) {
    pipeline_->add_wheels(readings.time, values_of(readings.wheel_speed, wheels->second));
  }
}

void HuskyFeed::reset() {
  if (features_) features_->reset();
  velocity_.reset();
  pipeline_->forget_samples();
}

}  // namespace terrain::sim
