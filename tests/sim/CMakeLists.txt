terrain_add_tests(sim terrain::sim terrain::ingest nlohmann_json::nlohmann_json)
