find_package(OpenCV 4 REQUIRED QUIET COMPONENTS core imgproc)
find_package(PNG REQUIRED)

terrain_add_stage(ingest plain PUBLIC terrain::recording
                               PRIVATE terrain::streams terrain::features terrain::data terrain::base fmt::fmt
                                       nlohmann_json::nlohmann_json opencv_core opencv_imgproc PNG::PNG)
