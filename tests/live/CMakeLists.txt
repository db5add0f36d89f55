terrain_add_tests(live terrain::live terrain::ingest terrain::features)
