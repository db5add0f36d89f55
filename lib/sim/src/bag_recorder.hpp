#pragma once

#include <filesystem>

#include "terrain/recording/bag_writer.hpp"
#include "terrain/sim/outside.hpp"
#include "terrain/sim/sensors.hpp"

namespace terrain::sim {

inline constexpr const char* kCommandTopic = "/cmd_vel";
inline constexpr const char* kExpectedTopic = "/expected_vel";

/// The robot config with which terrain-ingest reads an outside plant's recordings.
std::string plant_config_text(const PlantOffer& plant);

/// Writes one run as the robot's ROS 2 recorder would.
class BagRecorder {
 public:
  BagRecorder(const std::filesystem::path& folder, const TrialSetup& setup);
  BagRecorder(const std::filesystem::path& folder, const PlantOffer& plant, const TrialPlan& plan);

  /// An outside plant's sample, as it arrives `now`.
  void write(const PlantSample& sample, Nanoseconds now);
  void write(const Readings& readings);
  void write(const std::string& topic, Nanoseconds time, const Eigen::VectorXd& behavior);
  void close() { bag_.close(); }

 private:
  void write_image(Nanoseconds time, const Image& image);
  void write_cloud(Nanoseconds time, const std::vector<float>& cloud);
  void write_wheels(const Readings& readings);
  void write_pose(Nanoseconds now, Nanoseconds stamp, const features::Pose& pose);
  void write_imu(Nanoseconds now, Nanoseconds stamp, const features::ImuSample& imu);

  recording::BagWriter bag_;
};

}  // namespace terrain::sim
