add_executable(bench-twin husky.cpp)
target_link_libraries(bench-twin PRIVATE terrain::eval fmt::fmt)
terrain_set_options(bench-twin)
