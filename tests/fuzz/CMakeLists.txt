file(GLOB sources CONFIGURE_DEPENDS *.cpp)
# Without VNET_FUZZ there is no libFuzzer to link with, and the target serves the linter.
add_executable(vnet_fuzz EXCLUDE_FROM_ALL ${sources})
target_include_directories(vnet_fuzz PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_compile_definitions(vnet_fuzz PRIVATE VNET_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(vnet_fuzz PRIVATE vnet_sim vnet_formats vnet_course_irc vnet_system)
target_link_options(vnet_fuzz PRIVATE -fsanitize=fuzzer)
