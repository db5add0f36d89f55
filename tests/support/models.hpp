#pragma once

#include "terrain/base/random.hpp"
#include "terrain/control/model.hpp"

namespace terrain::test {

template <typename Matrix = control::RowMatrix>
Matrix random_matrix(Random& random, Eigen::Index rows, Eigen::Index columns) {
  Matrix values(rows, columns);
  for (Eigen::Index index = 0; index < values.size(); ++index) values.data()[index] = random.normal();
  return values;
}

/// A map of the modalities "a" (3 features) and "b" (2) to two outputs.
inline control::LaggedMap random_map(Random& random, int history) {
  control::LaggedMap map;
  for (const auto& [name, width] : {std::pair{"a", 3}, std::pair{"b", 2}}) {
    map.modalities.push_back({name, random_matrix(random, width, 1), Eigen::VectorXd::LinSpaced(width, 1, 2),
                              0.1 * random_matrix(random, history * width, 2)});
  }
  map.intercept = random_matrix(random, 2, 1);
  return map;
}

/// A model of any method with random weights, and limits too wide to matter.
inline control::Model random_model(Random& random, control::Method method = control::Method::kConsistent) {
  control::Model model;
  model.method = method;
  model.history = 4;
  model.policy = random_map(random, model.history);
  model.forecast = random_map(random, model.history);
  model.difference_weights = 0.1 * random_matrix(random, 8, 2);
  model.pi = {Eigen::Vector2d(0.2, 0.2), Eigen::Vector2d(1.5, 1.5)};
  const auto both = [](double value) { return Eigen::Vector2d(value, value); };
  model.drive = {both(0.9), both(0.15), both(0.1), both(0.5), both(0.02), both(0.5), {}};
  model.response = {both(0.8), both(0.15), both(0), Eigen::VectorXd::Ones(1)};
  model.lowest_behavior = Eigen::Vector2d(-100, -100);
  model.highest_behavior = Eigen::Vector2d(100, 100);
  return model;
}

/// Makes a `consistent-plus` model one of format 2.
inline void add_ground_model(control::Model& model) {
  model.forecast_kind = control::ForecastKind::kGain;
  model.drive.by_command = Eigen::Matrix2d::Zero();
  model.drive.prompt_dead_time = Eigen::Vector2d::Zero();
  model.drive.prompt_noise = model.drive.noise;
  model.drive.cell = 0.15;
  model.drive.tuning.easing = 0;
}

/// A model that expects what its modality "a" (2 features) says, has no U and no forecast, and commands up to ±1.
inline control::Model obedient_model(control::Method method) {
  Random random(0);
  control::Model model = random_model(random, method);
  model.policy = {{{"a", Eigen::Vector2d::Zero(), Eigen::Vector2d::Ones(), Eigen::Matrix2d::Identity()}},
                  Eigen::Vector2d::Zero()};
  model.forecast = {};
  model.difference_weights.setZero();
  model.lowest_behavior /= 100;
  model.highest_behavior /= 100;
  return model;
}

}  // namespace terrain::test
