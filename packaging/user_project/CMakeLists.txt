# A project such as a user's, for scripts/check_package.sh. It includes every installed header of the chosen
# components and links all of their code, so that a missing header or dependency shows.
cmake_minimum_required(VERSION 3.22)
project(user_project LANGUAGES CXX)

find_package(terrain 0.1 REQUIRED COMPONENTS ${COMPONENTS})

get_target_property(headers terrain::control INTERFACE_INCLUDE_DIRECTORIES)
if(NOT COMPONENTS)
  file(GLOB COMPONENTS RELATIVE ${headers}/terrain ${headers}/terrain/*)
endif()
set(source "")
foreach(component IN LISTS COMPONENTS)
  file(GLOB_RECURSE names RELATIVE ${headers} ${headers}/terrain/${component}/*.hpp)
  list(TRANSFORM names REPLACE "(.+)" "#include <\\1>\n")
  string(APPEND source ${names})
  list(APPEND libraries terrain::${component})
endforeach()
if(COMPONENTS STREQUAL "eval")
  string(APPEND source "auto* sweep = &terrain::eval::sweep::run;\n")  # eval brings the sweep
endif()
file(WRITE ${PROJECT_BINARY_DIR}/main.cpp "${source}int main() {}\n")

add_executable(user ${PROJECT_BINARY_DIR}/main.cpp)
list(TRANSFORM libraries REPLACE "(.+)" "$<TARGET_FILE:\\1>" OUTPUT_VARIABLE archives)
target_link_options(user PRIVATE LINKER:--whole-archive ${archives} LINKER:--no-whole-archive)
target_link_libraries(user PRIVATE ${libraries})
