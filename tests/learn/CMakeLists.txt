terrain_add_tests(learn terrain::learn)
