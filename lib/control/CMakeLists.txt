terrain_add_stage(control PUBLIC Eigen3::Eigen)
