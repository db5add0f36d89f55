find_package(GTest REQUIRED)
include(GoogleTest)
terrain_add_subdirectories()
