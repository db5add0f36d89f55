terrain_add_stage(eval PUBLIC terrain::data $<TARGET_NAME_IF_EXISTS:terrain::learn> $<TARGET_NAME_IF_EXISTS:terrain::sim>
                       PRIVATE fmt::fmt nlohmann_json::nlohmann_json)
