terrain_add_stage(eval PUBLIC terrain::data terrain::learn terrain::sim PRIVATE fmt::fmt nlohmann_json::nlohmann_json)
