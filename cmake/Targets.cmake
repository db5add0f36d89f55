# Compiler settings, and the functions that declare a stage, an executable and a test program.

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

find_program(TERRAIN_CCACHE ccache)
if(TERRAIN_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  # So that ccache takes what uses a precompiled header, and does not run the preprocessor a second time.
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_SLOPPINESS=pch_defines,time_macros CCACHE_DEPEND=1 ${TERRAIN_CCACHE})
endif()

# No -march flag anywhere: the binaries must run on any x86-64 or ARM64 machine, and AVX would change Eigen's
# alignment from the 16 bytes that Debian's PCL was built with. Vector code is chosen at run time.
function(terrain_set_options target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -fno-semantic-interposition
                                           $<$<BOOL:${TERRAIN_WARNINGS_AS_ERRORS}>:-Werror>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    target_compile_options(${target} PRIVATE --param=ggc-min-heapsize=1500000)  # kB before it collects: a seventh faster
  endif()
  if(CMAKE_UNITY_BUILD AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    target_compile_options(${target} PRIVATE -Wno-subobject-linkage)  # GCC takes the included sources for headers
  endif()
  target_link_options(${target} PRIVATE LINKER:--as-needed)
  if(TERRAIN_SANITIZE)
    target_compile_options(${target} PRIVATE -fsanitize=address,undefined -fno-sanitize-recover=all)
    target_compile_definitions(${target} PRIVATE _GLIBCXX_ASSERTIONS)  # indices past a span or a string
    target_link_options(${target} PRIVATE -fsanitize=address,undefined)
  endif()
endfunction()

# terrain_add_stage(NAME KIND [PUBLIC libraries...] [PRIVATE libraries...]) makes terrain::NAME from src/.
# include/ holds the installed headers; internal/ holds those shared only within this project. Kinds.cmake has the kinds.
function(terrain_add_stage name kind)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
  add_library(terrain_${name} STATIC ${sources})
  add_library(terrain::${name} ALIAS terrain_${name})
  set_target_properties(terrain_${name} PROPERTIES EXPORT_NAME ${name})
  target_compile_features(terrain_${name} PUBLIC cxx_std_20)
  target_include_directories(terrain_${name}
    PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
           $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/internal>
           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    PRIVATE src)
  target_link_libraries(terrain_${name} ${ARGN})
  terrain_set_kind(terrain_${name} ${kind})
endfunction()

# terrain_set_apart(NAME REGEX) gives the sources of a stage that match a unity file of their own. An executable that
# calls none of them then does not load their libraries.
function(terrain_set_apart name pattern)
  set_target_properties(terrain_${name} PROPERTIES UNITY_BUILD_MODE GROUP)
  get_target_property(sources terrain_${name} SOURCES)
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP rest)
  list(FILTER sources INCLUDE REGEX "/src/(${pattern})\\.cpp$")
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP apart)
endfunction()

# terrain_add_app(NAME libraries...) makes the executable NAME from the sources in the current folder.
function(terrain_add_app name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(${name} ${sources})
  target_link_libraries(${name} PRIVATE terrain_app_common ${ARGN})
  terrain_set_kind(${name} main)
endfunction()

# terrain_add_tests(NAME libraries...) makes the GoogleTest program NAME_tests from the current folder.
function(terrain_add_tests name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(${name}_tests ${sources})
  set_target_properties(${name}_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
  target_link_libraries(${name}_tests PRIVATE terrain_test_support GTest::gmock_main ${ARGN})
  terrain_set_kind(${name}_tests test)
  gtest_discover_tests(${name}_tests TEST_PREFIX ${name}. DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)
endfunction()

# Adds every folder below the current one that has a CMakeLists.txt.
function(terrain_add_subdirectories)
  file(GLOB lists CONFIGURE_DEPENDS */CMakeLists.txt)
  foreach(list IN LISTS lists)
    get_filename_component(folder ${list} DIRECTORY)
    add_subdirectory(${folder})
  endforeach()
endfunction()
