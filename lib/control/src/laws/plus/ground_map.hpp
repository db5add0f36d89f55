#pragma once

#include <Eigen/Core>
#include <cstdint>

namespace terrain::control {

/// Runs a LaggedMap whose lags are cells of the way driven, and not frames: the camera sees ground that the wheels
/// reach a distance later, whatever the speed. It remembers the cells behind, for reversing.
class GroundMap {
 public:
  /// `cell` is in metres.
  GroundMap(Eigen::Index lags, Eigen::Index outputs, double cell);

  /// Moves by `step` metres (negative in reverse), and notes there a frame's products with the weights of each lag.
  void advance(double step, const Eigen::Ref<const Eigen::VectorXd>& products, double weight);
  void reset();

  /// One output, without the intercept, `distance` metres ahead of the robot.
  double at(double distance, Eigen::Index output) const;

 private:
  Eigen::Index column(std::int64_t cell) const;
  double of_cell(std::int64_t cell, Eigen::Index output) const;

  Eigen::Index lags_;
  Eigen::Index outputs_;
  double cell_;
  Eigen::MatrixXd means_;  ///< lags·outputs × cells, a ring
  double place_ = 0;       ///< in cells
  std::int64_t first_ = 0;
  std::int64_t last_ = 0;
  double count_ = 0;  ///< frames in the present cell's mean
};

}  // namespace terrain::control
