if(NOT TARGET terrain::eval)
  return()
endif()
terrain_add_stage(report PUBLIC terrain::eval PRIVATE fmt::fmt nlohmann_json::nlohmann_json)
