<?xml version="1.0"?>
<package format="3">
  <name>tf2_msgs</name>
  <version>0.1.0</version>
  <description>The message of /tf, for a ROS 2 from PyPI, which comes without it.</description>
  <maintainer email="maintainers@terrain.invalid">The terrain maintainers</maintainer>
  <license>MIT</license>
  <buildtool_depend>rosidl_default_generators</buildtool_depend>
  <depend>geometry_msgs</depend>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
