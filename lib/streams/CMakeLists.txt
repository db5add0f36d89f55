find_package(OpenCV 4 REQUIRED QUIET COMPONENTS core imgproc)
find_package(JPEG REQUIRED)
find_package(PNG REQUIRED)

# The two codecs are linked directly: OpenCV's imgcodecs loads over a hundred libraries at every start.
terrain_add_stage(streams numeric PUBLIC terrain::recording terrain::features
                                  PRIVATE terrain::base fmt::fmt nlohmann_json::nlohmann_json opencv_core opencv_imgproc JPEG::JPEG PNG::PNG)
