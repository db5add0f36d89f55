find_package(OpenCV 4 REQUIRED QUIET COMPONENTS core imgproc imgcodecs)

terrain_add_stage(ingest PUBLIC terrain::recording
                         PRIVATE terrain::features terrain::data terrain::base fmt::fmt nlohmann_json::nlohmann_json
                                 opencv_core opencv_imgproc opencv_imgcodecs)
