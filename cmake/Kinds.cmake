# A first build is nearly all compiling, so each target is optimised only as far as its kind of code repays, and in a
# unity build by GCC the targets of one kind share a precompiled header.

set(_terrain_level_pixel -O3)    # loops that need the vectoriser
set(_terrain_level_numeric -O2)  # where the time of a run goes
set(_terrain_level_plain -O1)    # bookkeeping and text
set(_terrain_level_main -Og)     # flags
set(_terrain_level_test -O0)     # tests take longer to compile than to run

set(_terrain_usual_headers <algorithm> <cmath> <deque> <filesystem> <fstream> <functional> <map> <memory> <mutex>
    <numeric> <optional> <set> <span> <sstream> <Eigen/Core> <fmt/core.h>)
set(_terrain_headers_numeric ${_terrain_usual_headers} <Eigen/Geometry>)
set(_terrain_headers_plain ${_terrain_usual_headers} <nlohmann/json.hpp>)
set(_terrain_headers_main ${_terrain_usual_headers} <CLI/App.hpp> <CLI/Config.hpp> <CLI/Formatter.hpp>)
set(_terrain_headers_test ${_terrain_headers_plain} <Eigen/Geometry> <gmock/gmock.h>)

# The first target of a kind makes the header, and the others take its definitions, without which GCC would refuse it.
function(terrain_share_header target kind)
  get_property(maker GLOBAL PROPERTY terrain_maker_${kind})
  if(maker)
    target_precompile_headers(${target} REUSE_FROM ${maker})
    target_compile_definitions(${target} PRIVATE $<TARGET_PROPERTY:${maker},COMPILE_DEFINITIONS>)
  else()
    set_property(GLOBAL PROPERTY terrain_maker_${kind} ${target})
    target_precompile_headers(${target} PRIVATE ${_terrain_headers_${kind}})
  endif()
  foreach(library Eigen3::Eigen fmt::fmt nlohmann_json::nlohmann_json)
    target_include_directories(${target} SYSTEM PRIVATE $<TARGET_PROPERTY:${library},INTERFACE_INCLUDE_DIRECTORIES>)
  endforeach()
  target_compile_options(${target} PRIVATE -fPIC -pthread -Wno-error=invalid-pch)  # a refused header costs only time
endfunction()

function(terrain_set_kind target kind)
  terrain_set_options(${target})
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:${_terrain_level_${kind}}>)
  if(CMAKE_UNITY_BUILD AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND _terrain_headers_${kind})
    terrain_share_header(${target} ${kind})
  endif()
endfunction()
