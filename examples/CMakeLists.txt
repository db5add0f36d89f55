# Builds against an installed terrain:  cmake -S examples -B build-examples && cmake --build build-examples
cmake_minimum_required(VERSION 3.22)
project(terrain_examples LANGUAGES C CXX)

if(NOT TARGET terrain::control)
  find_package(terrain REQUIRED COMPONENTS control features)
endif()

add_executable(drive_loop drive_loop.cpp)
target_link_libraries(drive_loop PRIVATE terrain::control terrain::features)
