find_package(CLI11 2.1 REQUIRED)
terrain_add_subdirectories()
