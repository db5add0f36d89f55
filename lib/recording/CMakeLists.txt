find_package(SQLite3 REQUIRED)
find_package(BZip2 REQUIRED)
find_package(yaml-cpp REQUIRED)
set(yaml_library yaml-cpp)
if(TARGET yaml-cpp::yaml-cpp)  # its name from 0.8 on
  set(yaml_library yaml-cpp::yaml-cpp)
endif()
foreach(codec zstd lz4 deflate)
  terrain_find_library(${codec})
endforeach()

terrain_add_stage(recording numeric
  PUBLIC terrain::base
  PRIVATE fmt::fmt nlohmann_json::nlohmann_json SQLite::SQLite3 BZip2::BZip2 ${yaml_library}
          terrain_lib::zstd terrain_lib::lz4 terrain_lib::deflate ${CMAKE_DL_LIBS})

terrain_set_apart(recording "(messages|writing)/[a-z_]+|strings")  # all that writing needs

# The PCD reader is a module that is loaded on first use, so that no executable starts with PCL's file library and
# the VTK behind it. That library is found as a file, since its CMake component would configure all of VTK.
find_package(PCL 1.12 REQUIRED QUIET COMPONENTS common)
find_library(TERRAIN_PCL_IO pcl_io HINTS ${PCL_LIBRARY_DIRS} REQUIRED)
add_library(terrain_pcd MODULE pcd/pcd_module.cpp)
target_include_directories(terrain_pcd PRIVATE src)
target_include_directories(terrain_pcd SYSTEM PRIVATE ${PCL_INCLUDE_DIRS})
target_link_libraries(terrain_pcd PRIVATE ${TERRAIN_PCL_IO} ${PCL_COMMON_LIBRARY} Eigen3::Eigen)
terrain_set_options(terrain_pcd)

# It lies at the same place below the build folder as below the install prefix, and is found from the program's path.
set_target_properties(terrain_pcd PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/terrain)
add_dependencies(terrain_recording terrain_pcd)
