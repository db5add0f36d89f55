terrain_add_tests(data terrain::data)
