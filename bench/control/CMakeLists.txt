add_executable(bench-control control_step.cpp)
target_link_libraries(bench-control PRIVATE terrain::control terrain::base fmt::fmt)
terrain_set_options(bench-control)
