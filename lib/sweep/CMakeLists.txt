terrain_add_stage(sweep plain PUBLIC terrain::eval PRIVATE fmt::fmt nlohmann_json::nlohmann_json)
