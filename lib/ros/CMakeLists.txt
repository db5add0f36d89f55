# Not a component of the CMake package: only terrain-drive links it.
find_package(rcl_interfaces REQUIRED)
find_package(std_srvs REQUIRED)
terrain_add_stage(ros plain PUBLIC terrain::live
                            PRIVATE terrain::base fmt::fmt rcl::rcl rcl_yaml_param_parser::rcl_yaml_param_parser
                                    rcl_interfaces::rcl_interfaces__rosidl_generator_c
                                    rcl_interfaces::rcl_interfaces__rosidl_typesupport_c
                                    std_srvs::std_srvs__rosidl_generator_c std_srvs::std_srvs__rosidl_typesupport_c
                                    Threads::Threads ${CMAKE_DL_LIBS})
