# A project of its own, since libFuzzer needs Clang and every file instrumented. fuzz/run.sh builds and runs it.
cmake_minimum_required(VERSION 3.22)
project(terrain_fuzz LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_BUILD_TYPE Fuzz)
set(CMAKE_UNITY_BUILD ON)
set(TERRAIN_BUILD_TESTS OFF)
add_compile_options(-O1 -gline-tables-only -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
add_compile_definitions(_GLIBCXX_ASSERTIONS)
add_subdirectory(.. terrain EXCLUDE_FROM_ALL)

foreach(name IN ITEMS containers definitions tables)
  add_executable(fuzz_${name} ${name}.cpp)
  target_link_libraries(fuzz_${name} PRIVATE terrain::recording)
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer,address,undefined)
endforeach()
target_include_directories(fuzz_definitions PRIVATE ../lib/recording/src)
target_link_libraries(fuzz_definitions PRIVATE fmt)

# Only the codecs of the ingest stage, which need neither OpenCV nor PCL.
find_package(JPEG REQUIRED)
find_package(PNG REQUIRED)
add_executable(fuzz_pictures pictures.cpp ../lib/ingest/src/codecs.cpp ../lib/ingest/src/rvl.cpp)
target_include_directories(fuzz_pictures PRIVATE ../lib/ingest/src ../lib/features/include)
target_link_libraries(fuzz_pictures PRIVATE JPEG::JPEG PNG::PNG fmt)
target_link_options(fuzz_pictures PRIVATE -fsanitize=fuzzer,address,undefined)
