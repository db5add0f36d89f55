terrain_add_tests(features terrain::features)
