terrain_add_tests(solver terrain::solver terrain::base)
