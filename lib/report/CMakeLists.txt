terrain_add_stage(report plain PUBLIC terrain::sweep PRIVATE fmt::fmt nlohmann_json::nlohmann_json)

# The page's template, style and script are compiled in, so that an installed terrain-eval needs no other file.
foreach(kind html css js)
  file(READ page/page.${kind} page_${kind})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS page/page.${kind})
endforeach()
configure_file(page/page_assets.hpp.in generated/page_assets.hpp @ONLY)
target_include_directories(terrain_report PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)

terrain_set_apart(report "page[a-z_]*|re(play|sults?)_[a-z]+|sweep_report|trial_[a-z]+")  # those that need eval, and so the simulator
