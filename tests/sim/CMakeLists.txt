terrain_add_tests(sim terrain::sim nlohmann_json::nlohmann_json)
