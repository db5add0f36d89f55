# Built by install_ros.sh alone.
cmake_minimum_required(VERSION 3.22)
project(ackermann_msgs LANGUAGES C CXX)

set(BUILD_SHARED_LIBS ON)
set(BUILD_TESTING OFF CACHE BOOL "The linters of generated code are not installed")
find_package(ament_cmake REQUIRED)
find_package(std_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME} msg/AckermannDrive.msg msg/AckermannDriveStamped.msg DEPENDENCIES std_msgs)
ament_package()
