find_package(SQLite3 REQUIRED)
terrain_add_tests(recording terrain::recording fmt::fmt SQLite::SQLite3 PkgConfig::TerrainCodecs)
target_include_directories(recording_tests PRIVATE ${PROJECT_SOURCE_DIR}/lib/recording/src)
