terrain_add_stage(control numeric PUBLIC Eigen3::Eigen)
