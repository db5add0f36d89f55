#pragma once

#include <map>

#include "terrain/learn/retrace.hpp"
#include "terrain/learn/twin_robot.hpp"

namespace terrain::learn {

/// How far each feature senses the robot's own motion, whatever its name. A feature of the ground makes the driver
/// change the command, and so changes with it or before it. One of the robot's own changes with the motion that
/// follows. So each feature's changes are regressed on both, and what the motion explains beyond the commands is its
/// own.
class OwnMotion {
 public:
  /// What a feature may sense: the speed, yaw rate and sideways speed now, at two earlier times and as measured; the
  /// sizes of the first two; and their product.
  using Causes = Eigen::Matrix<double, 15, 1>;

  OwnMotion() = default;
  OwnMotion(const data::Dataset& dataset, const std::vector<Retraced>& drives,
            const std::vector<std::string>& modalities);

  static Causes causes(const TwinRobot& robot);
  static Causes causes(const data::Dataset& dataset, const Retraced& drive, Eigen::Index row);

  /// Changes a modality's features as far as that change of the causes would.
  void shift(const std::string& modality, const Causes& change, Eigen::Ref<Eigen::VectorXd> features) const;

  /// For each modality of a policy: how much more of a behavior it expects once the robot makes one unit more of it.
  /// `axis` is the speed or the yaw rate.
  std::map<std::string, double> feedback(const control::LaggedMap& policy, Eigen::Index axis) const;

 private:
  std::map<std::string, Eigen::MatrixXd> slopes_;  ///< features × causes, of the modalities that have any
};

}  // namespace terrain::learn
