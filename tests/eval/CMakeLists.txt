terrain_add_tests(eval terrain::eval)
