terrain_add_tests(control terrain::control)
