#pragma once

#include <string>
#include <vector>

// Plotting tools derive roll, pitch and yaw from a quaternion, and a user may export those alone.
namespace terrain::recording {

struct AngleColumn {
  std::string part_name;  ///< of the quaternion's x, y or z, which is the axis of the angle
  double to_radians = 0;  ///< 0 if the column is no such angle
};

/// For a name such as "/pose/pose/orientation/yaw_deg" or "/pose.pose.orientation.@rpy.yaw".
AngleColumn as_angle_column(const std::string& name);

/// Adds the paths of all four parts of the quaternion that `part_path` is in.
void add_quaternion_paths(const std::string& part_path, std::vector<std::string>& paths);

}  // namespace terrain::recording
