# Built by install_ros.sh alone.
cmake_minimum_required(VERSION 3.22)
project(tf2_msgs LANGUAGES C CXX)

set(BUILD_SHARED_LIBS ON)
set(BUILD_TESTING OFF CACHE BOOL "The linters of generated code are not installed")
find_package(ament_cmake REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME} msg/TFMessage.msg DEPENDENCIES geometry_msgs)
ament_package()
