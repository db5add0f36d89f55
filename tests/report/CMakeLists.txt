terrain_add_tests(report terrain::report)
