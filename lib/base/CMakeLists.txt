find_package(spdlog REQUIRED)
terrain_add_stage(base plain PRIVATE Threads::Threads spdlog::spdlog fmt::fmt nlohmann_json::nlohmann_json)
set_source_files_properties(src/version.cpp PROPERTIES COMPILE_DEFINITIONS TERRAIN_VERSION="${PROJECT_VERSION}"
                                                       SKIP_PRECOMPILE_HEADERS ON)
