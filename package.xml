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

  <!-- The libraries that are no part of ROS are listed in docs/install.md. -->
  <buildtool_depend>cmake</buildtool_depend>
  <depend>rcl</depend>
  <depend>rcl_yaml_param_parser</depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>launch_xml</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>tf2_msgs</exec_depend>

  <export>
    <build_type>cmake</build_type>
  </export>
</package>
