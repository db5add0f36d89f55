add_executable(bench-husky-pilot pilot.cpp)
target_link_libraries(bench-husky-pilot PRIVATE terrain::recording terrain::features terrain::base fmt::fmt)
terrain_set_options(bench-husky-pilot)
