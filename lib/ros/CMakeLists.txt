# Not a component of the CMake package: only terrain-drive links it.
terrain_add_stage(ros plain PUBLIC terrain::live
                            PRIVATE terrain::base fmt::fmt rcl::rcl rcl_yaml_param_parser::rcl_yaml_param_parser
                                    ${CMAKE_DL_LIBS})
