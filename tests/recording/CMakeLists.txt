find_package(SQLite3 REQUIRED)
terrain_add_tests(recording terrain::recording fmt::fmt SQLite::SQLite3 terrain_lib::zstd terrain_lib::lz4 terrain_lib::deflate)
target_include_directories(recording_tests PRIVATE ${PROJECT_SOURCE_DIR}/lib/recording/src)
