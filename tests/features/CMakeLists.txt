find_package(OpenCV 4 REQUIRED QUIET COMPONENTS core imgproc calib3d)
terrain_add_tests(features terrain::features opencv_core opencv_imgproc opencv_calib3d)
