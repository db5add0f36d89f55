add_library(terrain_app_common STATIC command_line.cpp)
target_include_directories(terrain_app_common PUBLIC ..)
target_link_libraries(terrain_app_common PUBLIC terrain::base CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json)
terrain_set_kind(terrain_app_common main)
