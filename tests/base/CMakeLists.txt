terrain_add_tests(base)
