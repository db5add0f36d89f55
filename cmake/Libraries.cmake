# Libraries that come without a CMake package, or without one on some supported system. terrainConfig.cmake reads
# this file too.

# The header that tells each one's folder.
set(_terrain_header_zstd zstd.h)
set(_terrain_header_lz4 lz4frame.h)
set(_terrain_header_deflate libdeflate.h)
set(_terrain_header_ode ode/ode.h)

# ODE is built with either floats or doubles under one name, and a program that assumes the other links and then
# computes nonsense. The library names its precision in a string, which can be read even when cross-compiling.
function(terrain_require_double_ode library)
  file(STRINGS ${library} precision REGEX "ODE_double_precision" LIMIT_COUNT 1)
  if(NOT precision)
    message(FATAL_ERROR "${library}: is not ODE in double precision; install libode-dev, or configure ODE with "
                        "--enable-double-precision and name it with -DODE_LIBRARY=FILE")
  endif()
endfunction()

# terrain_find_library(NAME) makes the target terrain_lib::NAME. NAME_LIBRARY and NAME_INCLUDE_DIR, in capitals,
# choose another copy.
function(terrain_find_library name)
  if(TARGET terrain_lib::${name})
    return()
  endif()
  string(TOUPPER ${name} prefix)
  find_library(${prefix}_LIBRARY ${name})
  find_path(${prefix}_INCLUDE_DIR ${_terrain_header_${name}})
  if(NOT ${prefix}_LIBRARY OR NOT ${prefix}_INCLUDE_DIR)
    message(FATAL_ERROR "lib${name}: is not found; install lib${name}-dev, or give its prefix in CMAKE_PREFIX_PATH")
  endif()
  add_library(terrain_lib::${name} UNKNOWN IMPORTED GLOBAL)
  set_target_properties(terrain_lib::${name} PROPERTIES IMPORTED_LOCATION ${${prefix}_LIBRARY}
                                                        INTERFACE_INCLUDE_DIRECTORIES ${${prefix}_INCLUDE_DIR})
  if(name STREQUAL "ode")
    terrain_require_double_ode(${ODE_LIBRARY})
    set_target_properties(terrain_lib::ode PROPERTIES INTERFACE_COMPILE_DEFINITIONS dIDEDOUBLE)  # so the headers agree
  endif()
endfunction()
