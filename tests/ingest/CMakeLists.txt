find_package(OpenCV 4 REQUIRED QUIET COMPONENTS core imgcodecs imgproc calib3d)
terrain_add_tests(ingest terrain::ingest terrain::streams terrain::features opencv_core opencv_imgcodecs opencv_imgproc
                  opencv_calib3d)
