#pragma once

#include <string>

#include "support/testing.hpp"
#include "terrain/base/json.hpp"
#include "terrain/features/settings_json.hpp"
#include "terrain/sim/trial.hpp"

namespace terrain::sim {

/// Level ground with no drag and next to no slip, and a straight line.
inline Track level_track(double length = 10) {
  Track track;
  track.name = "level";
  track.bend = 0;
  track.sections = {
      {.surface = {.name = "level", .friction = 1, .slip_stiffness = 100, .rolling_resistance = 0}, .length = length}};
  return track;
}

/// The first metres of a single terrain.
inline Track short_track(const std::string& name, double length = 2) {
  Track track = find_track(name);
  track.sections[0].length = length;
  return track;
}

/// A trial of a robot without setbacks.
inline TrialSetup sound_setup(const Track& track, std::uint64_t index = 0) {
  TrialSetup setup = make_setup(track, 1, Purpose::kCalibration, index);
  setup.payload = 0;
  setup.tyre_pressure = 1;
  setup.motor_strength = 1;
  return setup;
}

/// A model that drives at 0.5 m/s and steers by `route`, with a slight weight on every other feature.
inline control::Model steering_model(const features::FeatureSettings& settings) {
  control::Model model;
  model.method = control::Method::kMmLfd;
  model.history = 1;
  model.feature_settings = features::settings_to_text(settings);
  for (const auto& [name, count] : features::feature_counts(settings)) {
    control::RowMatrix weights = control::RowMatrix::Constant(count, 2, 1e-4);
    if (name == "route") weights << 0, -0.8, 0, -1.3;
    model.policy.modalities.push_back({name, Eigen::VectorXd::Zero(count), Eigen::VectorXd::Ones(count), weights});
  }
  model.policy.intercept = Eigen::Vector2d(0.5, 0);
  model.difference_weights = control::RowMatrix::Zero(2, 2);
  model.lowest_behavior = Eigen::Vector2d(0, -1);
  model.highest_behavior = Eigen::Vector2d(1, 1);
  return model;
}

/// The same on the features of the shipped config.
inline control::Model steering_model() {
  features::FeatureSettings settings;
  const Json config = read_json_object(test::source_path("configs/robots/simulator.json"));
  for (const auto& [name, object] : config["features"].items())
    features::read_modality_settings(name, object, name, settings);
  settings.values["route"] = {"vector.x", "vector.y"};
  return steering_model(settings);
}

}  // namespace terrain::sim
