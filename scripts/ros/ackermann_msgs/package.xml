<?xml version="1.0"?>
<package format="3">
  <name>ackermann_msgs</name>
  <version>0.1.0</version>
  <description>The commands of a steered vehicle, for a ROS 2 from PyPI, which comes without them.</description>
  <maintainer email="maintainers@terrain.invalid">The terrain maintainers</maintainer>
  <license>MIT</license>
  <buildtool_depend>rosidl_default_generators</buildtool_depend>
  <depend>std_msgs</depend>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
