#pragma once

#include "terrain/control/twin_motion.hpp"

namespace terrain::test {

/// A first-order robot with a gyro, a gain of 0.8, a dead time of 0.2 s and a lag of 0.3 s. On each terrain it was
/// recorded well: at every pair of a speed and another command of 0, ±1 or ±2, and in four equal folds.
inline control::Twin plain_twin(const std::vector<std::string>& terrains, Eigen::Index behaviors = 2) {
  using control::Twin;
  Twin::Ground ground{"", Twin::Parameters::Zero(control::twin_outputs(behaviors), Twin::kParameters)};
  ground.parameters.col(Twin::kGain).head(behaviors).setConstant(0.8);
  ground.parameters.col(Twin::kDeadTime).head(behaviors).setConstant(0.2);
  ground.parameters.col(Twin::kLag).setConstant(0.3);
  ground.replicates.assign(4, ground.parameters);
  ground.commands.resize(25, behaviors);
  for (int row = 0; row < 25; ++row) {
    ground.commands.row(row).setConstant(row % 5 - 2);
    ground.commands(row, 0) = std::floor(row / 5.0) - 2;
  }
  ground.seconds = 250;
  ground.runs = 4;
  ground.error = {0.1, 0.05};
  ground.command_error = {0.4, 0.3};
  Twin twin{{}, Eigen::VectorXd::Constant(behaviors, 2), {}};
  twin.sensors.noise = Eigen::VectorXd::Constant(behaviors, 0.01);
  twin.sensors.gyro_noise = 0.01;
  if (terrains.size() > 1) twin.grounds.push_back(ground);
  for (const std::string& terrain : terrains) twin.grounds.emplace_back(ground).terrain = terrain;
  return twin;
}

}  // namespace terrain::test
