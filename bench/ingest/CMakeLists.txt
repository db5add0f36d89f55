add_executable(bench-features features_step.cpp)
target_link_libraries(bench-features PRIVATE terrain::features terrain::base fmt::fmt)
terrain_set_options(bench-features)
