terrain_add_tests(streams terrain::streams)
