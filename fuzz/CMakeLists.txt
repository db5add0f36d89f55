# A project of its own, since libFuzzer needs Clang and every file instrumented. fuzz/run.sh builds and runs it.
cmake_minimum_required(VERSION 3.22)
project(terrain_fuzz LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_BUILD_TYPE Fuzz)
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
set(TERRAIN_BUILD_TESTS OFF)
add_compile_options(-O1 -gline-tables-only -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
add_compile_definitions(_GLIBCXX_ASSERTIONS FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
add_subdirectory(.. terrain EXCLUDE_FROM_ALL)

# Where terrain's own executables would be, so that the PCD module is found.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/terrain/bin)
find_package(fmt REQUIRED)

function(add_fuzzer name stage)
  add_executable(fuzz_${name} ${name}.cpp)
  target_include_directories(fuzz_${name} PRIVATE ../lib/${stage}/src)
  target_link_libraries(fuzz_${name} PRIVATE terrain::${stage} fmt::fmt ${ARGN})
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer,address,undefined LINKER:--as-needed)
endfunction()

foreach(name IN ITEMS containers definitions tables documents clouds)
  add_fuzzer(${name} recording)
endforeach()
add_fuzzer(lzf data)
add_fuzzer(pictures streams)
foreach(name IN ITEMS drives settings)
  add_fuzzer(${name} ingest terrain::streams)
endforeach()
