find_package(SQLite3 REQUIRED)
find_package(BZip2 REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(TerrainCodecs REQUIRED IMPORTED_TARGET GLOBAL libzstd liblz4 libdeflate)

terrain_add_stage(recording
  PUBLIC terrain::base
  PRIVATE fmt::fmt nlohmann_json::nlohmann_json SQLite::SQLite3 BZip2::BZip2 yaml-cpp PkgConfig::TerrainCodecs)
