# What `cmake --install` puts under the prefix: executables, libraries with their CMake package, configs, the manual,
# man pages and bash completion.

include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/terrain)

# Sets `result` to the stage and all that it links, directly or through other stages.
function(terrain_links_of stage result)
  get_target_property(links terrain_${stage} LINK_LIBRARIES)
  set(all terrain::${stage})
  foreach(link IN LISTS links)
    if(link MATCHES "terrain::([a-z]+)")
      terrain_links_of(${CMAKE_MATCH_1} link)
    endif()
    list(APPEND all ${link})
  endforeach()
  list(REMOVE_DUPLICATES all)
  set(${result} ${all} PARENT_SCOPE)
endfunction()

# Each stage is a component with an export file of its own, so that it asks only for the packages that it links.
set(TERRAIN_STAGE_LINKS "")
foreach(stage IN LISTS TERRAIN_STAGES)
  install(TARGETS terrain_${stage} EXPORT terrain_${stage})
  install(EXPORT terrain_${stage} NAMESPACE terrain:: DESTINATION ${package_folder})
  install(DIRECTORY lib/${stage}/include/ TYPE INCLUDE OPTIONAL)
  terrain_links_of(${stage} links)
  string(APPEND TERRAIN_STAGE_LINKS "set(_terrain_links_${stage} \"${links}\")\n")
endforeach()
configure_file(cmake/terrainConfig.cmake.in terrainConfig.cmake @ONLY)
write_basic_package_version_file(terrainConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/terrainConfig.cmake ${PROJECT_BINARY_DIR}/terrainConfigVersion.cmake
              cmake/Libraries.cmake
        DESTINATION ${package_folder})

# Not in CMAKE_INSTALL_LIBDIR, which differs by prefix: programs find the module by this path from their own folder.
install(TARGETS terrain_pcd DESTINATION lib/terrain)

file(GLOB programs RELATIVE ${PROJECT_SOURCE_DIR}/apps apps/terrain-*)
foreach(program IN LISTS programs)
  if(NOT TARGET ${program})
    continue()
  endif()
  set(component Unspecified)
  if(program STREQUAL terrain-drive)
    set(component ros)
    install(TARGETS ${program} DESTINATION lib/terrain COMPONENT ros)  # where `ros2 run` looks
  endif()
  install(TARGETS ${program} COMPONENT ${component})
  install(FILES packaging/completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
          RENAME ${program} COMPONENT ${component})
  set(page ${PROJECT_BINARY_DIR}/man/${program}.1.gz)
  install(CODE "execute_process(COMMAND [[${PROJECT_SOURCE_DIR}/packaging/man_page.sh]] [[$<TARGET_FILE:${program}>]]
                                        [[${page}]] COMMAND_ERROR_IS_FATAL ANY)" COMPONENT ${component})
  install(FILES ${page} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT ${component})
endforeach()

install(DIRECTORY configs examples DESTINATION ${CMAKE_INSTALL_DATADIR}/terrain USE_SOURCE_PERMISSIONS
        PATTERN __pycache__ EXCLUDE)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)

# The .deb. Its dependencies are read from the libraries that the executables and the PCD module load.
set(CPACK_GENERATOR DEB)
set(CPACK_INSTALL_CMAKE_PROJECTS "${PROJECT_BINARY_DIR};terrain;Unspecified;/")  # the node belongs to one ROS 2
set(CPACK_PACKAGE_CONTACT "The terrain maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "learn how to drive on each terrain from ROS recordings")
set(CPACK_PACKAGE_DESCRIPTION
    "Commands and C++ libraries that read recordings without ROS, train and tune\nterrain-aware controllers, and compare them in trials and in simulation.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "bash-completion, libeigen3-dev")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
    "libbz2-dev, libdeflate-dev, libfmt-dev, libhdf5-dev, libjpeg-dev, liblz4-dev, libode-dev, libopencv-dev, libpcl-dev, libpng-dev, libspdlog-dev, libsqlite3-dev, libyaml-cpp-dev, libzstd-dev, nlohmann-json3-dev")
set(CPACK_VERBATIM_VARIABLES ON)
include(CPack)
