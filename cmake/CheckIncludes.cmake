# Fails if a file in one of FOLDERS includes a project header from outside the folders in ALLOWED.
# Both are lists of paths below ROOT.
cmake_minimum_required(VERSION 3.22)

list(TRANSFORM FOLDERS REPLACE ".+" "${ROOT}/\\0/*.[ch]pp" OUTPUT_VARIABLE patterns)
file(GLOB sources ${patterns})
foreach(source IN LISTS sources)
  file(STRINGS ${source} includes REGEX "^[ \t]*#[ \t]*include")
  foreach(line IN LISTS includes)
    string(REGEX MATCH "[\"<]([^\">]*)" _ "${line}")
    set(header "${CMAKE_MATCH_1}")
    get_filename_component(folder "${header}" DIRECTORY)
    if(header MATCHES "\\.\\./" OR (EXISTS "${ROOT}/${header}" AND folder AND NOT folder IN_LIST ALLOWED))
      message(FATAL_ERROR "${source} may not include ${header}; its layers are: ${ALLOWED}")
    endif()
  endforeach()
endforeach()
