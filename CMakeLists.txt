cmake_minimum_required(VERSION 3.22)
project(terrain VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Learn how to drive on each terrain, and the offset that makes a robot do what it is told")

option(TERRAIN_BUILD_TESTS "Build the tests" ON)
option(TERRAIN_BUILD_BENCHMARKS "Build the programs in bench/" OFF)
option(TERRAIN_WARNINGS_AS_ERRORS "Treat compiler warnings as errors" OFF)
option(TERRAIN_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

include(GNUInstallDirs)
include(cmake/Kinds.cmake)
include(cmake/Libraries.cmake)
include(cmake/Targets.cmake)

find_package(Threads REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(nlohmann_json 3.10 REQUIRED)

# Lowest first: a stage may use only those before it.
set(TERRAIN_STAGES base solver control data learn features recording streams ingest sim eval sweep report live)
foreach(stage IN LISTS TERRAIN_STAGES)
  add_subdirectory(lib/${stage})
endforeach()
include(cmake/Ros.cmake)
add_subdirectory(apps)
include(cmake/Install.cmake)

if(TERRAIN_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(TERRAIN_BUILD_BENCHMARKS)
  add_subdirectory(bench)
endif()
