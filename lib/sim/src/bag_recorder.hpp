#pragma once

#include <filesystem>

#include "terrain/recording/bag_writer.hpp"
#include "terrain/sim/sensors.hpp"

namespace terrain::sim {

inline constexpr const char* kCommandTopic = "/cmd_vel";
inline constexpr const char* kExpectedTopic = "/expected_vel";

/// Writes one run as the robot's ROS 2 recorder would.
class BagRecorder {
 public:
  BagRecorder(const std::filesystem::path& folder, const TrialSetup& setup);

  void write(const Readings& readings);
  void write(const std::string& topic, Nanoseconds time, const Behavior& behavior);
  void close() { bag_.close(); }

 private:
  void write_image(Nanoseconds time, const Image& image);
  void write_cloud(Nanoseconds time, const std::vector<float>& cloud);
  void write_body(const Readings& readings);

  recording::BagWriter bag_;
};

}  // namespace terrain::sim
