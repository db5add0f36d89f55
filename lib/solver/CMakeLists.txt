terrain_add_stage(solver numeric PUBLIC Eigen3::Eigen PRIVATE terrain::base fmt::fmt)
set_source_files_properties(src/kernels.cpp PROPERTIES COMPILE_OPTIONS "-O3;-ffp-contract=fast"
                                                       SKIP_UNITY_BUILD_INCLUSION ON SKIP_PRECOMPILE_HEADERS ON)
