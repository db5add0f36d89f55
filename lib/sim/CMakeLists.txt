find_package(OpenCV 4 REQUIRED COMPONENTS core imgproc)
find_package(PNG REQUIRED)
terrain_find_library(ode)

terrain_add_stage(sim numeric PUBLIC terrain::data terrain::features
                              PRIVATE terrain::recording terrain_lib::ode opencv_core opencv_imgproc PNG::PNG
                                      fmt::fmt nlohmann_json::nlohmann_json)

# The tracks and the robot's config are built in, so that an installed program needs no path to them.
set(configs ${PROJECT_SOURCE_DIR}/configs)
file(GLOB embedded_files CONFIGURE_DEPENDS RELATIVE ${configs} ${configs}/tracks/*.json ${configs}/robots/simulator.json)
set(embedded_lines "")
foreach(file IN LISTS embedded_files)
  file(READ ${configs}/${file} text)
  string(REPLACE ".json" "" name ${file})
  string(APPEND embedded_lines "  if (name == \"${name}\") return R\"json(${text})json\";\n")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${configs}/${file})
endforeach()
configure_file(src/embedded.cpp.in embedded.cpp @ONLY)
target_sources(terrain_sim PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/embedded.cpp)

terrain_set_apart(sim "bag_recorder|record")  # those that write recordings
