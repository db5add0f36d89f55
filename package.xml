<?xml version="1.0"?>
<package format="3">
  <name>terrain</name>
  <version>0.1.0</version>
  <description>
    Learns from recordings how to drive on each terrain, and the offset that makes a robot do what it is told.
    The node terrain-drive runs such a model.
  </description>
  <maintainer email="maintainers@terrain.invalid">The terrain maintainers</maintainer>
  <license file="LICENSE">MIT</license>

  <buildtool_depend>cmake</buildtool_depend>

  <!-- libdeflate has no rosdep key: install libdeflate-dev. -->
  <depend>bzip2</depend>
  <depend>cli11</depend>
  <depend>eigen</depend>
  <depend>fmt</depend>
  <depend>libhdf5-dev</depend>
  <depend>libjpeg</depend>
  <depend>liblz4-dev</depend>
  <depend>libopencv-dev</depend>
  <depend>libpcl-all-dev</depend>
  <depend>libpng-dev</depend>
  <depend>libsqlite3-dev</depend>
  <depend>libzstd-dev</depend>
  <depend>nlohmann-json-dev</depend>
  <depend>opende</depend>
  <depend>spdlog</depend>
  <depend>yaml-cpp</depend>

  <depend>rcl</depend>
  <depend>rcl_interfaces</depend>
  <depend>rcl_yaml_param_parser</depend>
  <depend>std_srvs</depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>tf2_msgs</exec_depend>

  <export>
    <build_type>cmake</build_type>
  </export>
</package>
