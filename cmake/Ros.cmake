# The ROS 2 node is built where ROS 2 is found. It installs as the component "ros", which the .deb leaves out.

set(TERRAIN_ROS AUTO CACHE STRING "Build terrain-drive: ON, OFF, or AUTO for wherever ROS 2 is found")
if(TERRAIN_ROS STREQUAL "AUTO")
  find_package(rcl QUIET)
elseif(TERRAIN_ROS)
  find_package(rcl REQUIRED)
endif()
if(NOT rcl_FOUND)
  message(STATUS "terrain-drive is not built; it needs a sourced ROS 2")
  return()
endif()
add_subdirectory(lib/ros)

# What makes the prefix a ROS 2 package, for `ros2 run` and `ros2 launch`.
set(ros_files ${PROJECT_BINARY_DIR}/ros_package)
file(WRITE ${ros_files}/terrain "")
file(WRITE ${ros_files}/ament_prefix_path.dsv "prepend-non-duplicate;AMENT_PREFIX_PATH;\n")
install(FILES ${ros_files}/terrain DESTINATION share/ament_index/resource_index/packages COMPONENT ros)
install(FILES ${ros_files}/ament_prefix_path.dsv DESTINATION share/terrain/hook COMPONENT ros)
install(FILES package.xml DESTINATION share/terrain COMPONENT ros)
install(DIRECTORY launch DESTINATION share/terrain COMPONENT ros)
