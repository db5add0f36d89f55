#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

// Plain views of sensor data, laid out as in the ROS messages. None owns or keeps its bytes.
// The robot's frame has x forward, y left and z up.

namespace terrain::features {

/// A time on any one clock.
using Nanoseconds = std::int64_t;

constexpr double to_seconds(Nanoseconds time) {
  return static_cast<double>(time) / 1e9;
}

/// A position and attitude. As a sensor's mount, it is the sensor's pose in the robot's frame.
struct Pose {
  std::array<double, 3> position{};               ///< m
  std::array<double, 4> orientation{0, 0, 0, 1};  ///< x y z w

  bool operator==(const Pose&) const = default;
};

/// As sensor_msgs/Image.
struct ImageView {
  std::span<const std::uint8_t> data{};
  int width = 0;
  int height = 0;
  std::string_view encoding = "mono8";  ///< the ROS name: "rgb8", "bayer_rggb8", "yuyv", for depth "16UC1" or "32FC1"
  std::size_t step = 0;                 ///< bytes from row to row; 0 for rows without padding
  bool big_endian = false;
};

/// A pinhole camera, in pixels of the image that it goes with.
struct Intrinsics {
  double fx = 0;
  double fy = 0;
  double cx = 0;
  double cy = 0;
};

/// Numbered as in sensor_msgs/PointField.
enum class FieldType : std::uint8_t { kInt8 = 1, kUint8, kInt16, kUint16, kInt32, kUint32, kFloat32, kFloat64 };

struct PointField {
  std::size_t offset = 0;  ///< bytes from the start of a point
  FieldType type = FieldType::kFloat32;
};

/// As sensor_msgs/PointCloud2, in metres. A point that is (0, 0, 0) or not finite is a missing return.
struct CloudView {
  std::span<const std::uint8_t> data{};
  std::size_t width = 0;
  std::size_t height = 1;
  std::size_t point_step = 12;
  std::size_t row_step = 0;                           ///< 0 for rows without padding
  std::array<PointField, 3> fields{{{0}, {4}, {8}}};  ///< x, y, z
  bool big_endian = false;
};

/// A view of points stored as `floats_per_point` floats each, x y z first.
inline CloudView cloud_of_floats(std::span<const float> values, std::size_t floats_per_point = 3) {
  return {.data = {reinterpret_cast<const std::uint8_t*>(values.data()), values.size_bytes()},
          .width = values.size() / floats_per_point,
          .point_step = floats_per_point * sizeof(float)};
}

/// As sensor_msgs/LaserScan.
struct ScanView {
  std::span<const float> ranges{};  ///< m
  double angle_min = 0;             ///< rad
  double angle_increment = 0;
  double range_min = 0;  ///< a range outside these is a missing return
  double range_max = 1e9;
};

/// In the robot's axes.
struct ImuSample {
  std::array<double, 3> angular_velocity{};     ///< rad/s
  std::array<double, 3> linear_acceleration{};  ///< m/s², with gravity: about +9.8 in z at rest
};

}  // namespace terrain::features
