terrain_add_tests(sweep terrain::sweep)
