# vnet_layer(FOLDER [WITH subfolder...] [USES layer...] [PUBLIC library...] [PRIVATE library...]
#            [APART file...])
#
# Makes src/FOLDER, WITH some of its subfolders, a target: vnet_ip, or vnet_course_irc. It may use
# only layers declared before it, and the build stops at an include of any layer that it does not
# use, directly or through another.
# In a unity build the layer is one translation unit, but for the files that are kept APART.
function(vnet_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "WITH;USES;PUBLIC;PRIVATE;APART")
  string(MAKE_C_IDENTIFIER vnet_${name} target)
  list(TRANSFORM arg_WITH PREPEND ${name}/)
  set(folders ${name} ${arg_WITH})
  set_property(GLOBAL APPEND PROPERTY VNET_KNOWN_FOLDERS ${folders})
  list(TRANSFORM folders REPLACE ".+" "src/\\0/*.[ch]pp" OUTPUT_VARIABLE patterns)
  file(GLOB sources CONFIGURE_DEPENDS ${patterns})

  set(allowed ${folders})
  set(used_targets)
  foreach(layer IN LISTS arg_USES)
    string(MAKE_C_IDENTIFIER vnet_${layer} used)
    if(NOT TARGET ${used})
      message(FATAL_ERROR "Layer ${name} uses ${layer}, which is not declared before it")
    endif()
    get_target_property(inherited ${used} VNET_FOLDERS)
    list(APPEND allowed ${inherited})
    list(APPEND used_targets ${used})
  endforeach()
  list(REMOVE_DUPLICATES allowed)

  set(check ${PROJECT_SOURCE_DIR}/cmake/CheckIncludes.cmake)
  set(stamp ${PROJECT_BINARY_DIR}/${target}.includes-checked)
  add_custom_command(
    OUTPUT ${stamp}
    COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR}/src "-DFOLDERS=${folders}"
            "-DALLOWED=${allowed}" -P ${check}
    COMMAND ${CMAKE_COMMAND} -E touch ${stamp}
    DEPENDS ${sources} ${check}
    COMMENT "Checking the includes of src/${name}"
    VERBATIM)

  add_library(${target} STATIC ${sources} ${stamp})
  set_target_properties(${target} PROPERTIES VNET_FOLDERS "${allowed}")
  list(TRANSFORM arg_APART PREPEND src/${name}/)
  set_source_files_properties(${arg_APART} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(${target} PUBLIC ${used_targets} ${arg_PUBLIC} PRIVATE ${arg_PRIVATE})
endfunction()

# For a folder that this machine lacks the libraries to build.
function(vnet_leave_out folder)
  set_property(GLOBAL APPEND PROPERTY VNET_KNOWN_FOLDERS ${folder})
endfunction()

# A folder that is in no layer would escape the include check and the linter.
function(vnet_check_that_layers_are_complete)
  get_property(known GLOBAL PROPERTY VNET_KNOWN_FOLDERS)
  file(GLOB_RECURSE sources RELATIVE ${PROJECT_SOURCE_DIR}/src src/*.[ch]pp)
  list(FILTER sources EXCLUDE REGEX "/node_modules/")
  foreach(source IN LISTS sources)
    get_filename_component(folder ${source} DIRECTORY)
    if(NOT folder IN_LIST known)
      message(FATAL_ERROR "src/${source} is in no layer; add a vnet_layer to CMakeLists.txt")
    endif()
  endforeach()
endfunction()
