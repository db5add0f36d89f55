add_library(terrain_test_support INTERFACE)
target_include_directories(terrain_test_support INTERFACE ..)
target_compile_definitions(terrain_test_support INTERFACE TERRAIN_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(terrain_test_support INTERFACE terrain::base fmt::fmt nlohmann_json::nlohmann_json)
