find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

# Optimising the tests themselves would only double their build time.
add_compile_options(-O0)

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support})
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(test_support PUBLIC VNET_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC vnet_scenario vnet_view vnet_api vnet_io vnet_course_irc GTest::gmock_main
                      nlohmann_json::nlohmann_json rapidcheck)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cpp)
add_executable(vnet_tests ${sources})
set_target_properties(vnet_tests PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS sources)
  get_filename_component(folder ${source} DIRECTORY)
  if(NOT IS_DIRECTORY ${PROJECT_SOURCE_DIR}/src/${folder})
    message(FATAL_ERROR "tests/${source} must be in a folder that src/ has too")
  endif()
  string(MAKE_C_IDENTIFIER ${folder} layer)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${layer})
endforeach()
target_link_libraries(vnet_tests PRIVATE vnet_view_server)
# A program of its own, because it replaces operator new.
add_executable(vnet_allocation_tests ip/forwarding_allocations.cpp)

add_custom_target(tests DEPENDS vnet_tests vnet_allocation_tests)
foreach(program vnet_tests vnet_allocation_tests)
  target_link_libraries(${program} PRIVATE test_support)
  set_target_properties(${program} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  gtest_discover_tests(${program} NO_PRETTY_VALUES DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 120)
endforeach()

# With the test PageTypes, this holds the page to the structs that it is sent.
if(VNET_PAGE_FILE)
  add_test(NAME PageTypes.FitThePagesCode COMMAND ${NODE_PROGRAM} node_modules/typescript/bin/tsc
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}/src/view/page)
endif()

function(refused_include_test name folder allowed refused)
  add_test(NAME Layers.${name}
           COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR}/src -DFOLDERS=${folder}
                   "-DALLOWED=${allowed}" -P ${PROJECT_SOURCE_DIR}/cmake/CheckIncludes.cmake)
  set_tests_properties(Layers.${name} PROPERTIES PASS_REGULAR_EXPRESSION
                                                 "may[ \n]+not[ \n]+include[ \n]+${refused}/")
endfunction()
refused_include_test(AnIncludeFromAHigherLayerIsRefused ip "ip;base" link)
refused_include_test(ASubfolderIsCheckedToo ports/xdp "ports/xdp;ports;ip;link;base" system)
refused_include_test(AFolderDoesNotOpenItsSubfolders course/irc "course;base" course/irc)
