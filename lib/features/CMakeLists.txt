find_package(OpenCV 4 REQUIRED COMPONENTS core imgproc objdetect)
find_package(PCL 1.12 REQUIRED QUIET COMPONENTS common)

terrain_add_stage(features pixel PUBLIC terrain::data terrain::control
                                 PRIVATE terrain::base fmt::fmt nlohmann_json::nlohmann_json
                                         opencv_core opencv_imgproc opencv_objdetect pcl_common)
