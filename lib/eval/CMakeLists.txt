terrain_add_stage(eval plain PUBLIC terrain::data terrain::learn terrain::sim PRIVATE fmt::fmt nlohmann_json::nlohmann_json)
