find_package(OpenCV 4 REQUIRED QUIET COMPONENTS core imgcodecs)
terrain_add_tests(ingest terrain::ingest terrain::features opencv_core opencv_imgcodecs)
