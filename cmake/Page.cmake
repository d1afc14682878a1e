# Builds src/view/page into share/vnet/page.html. Without Node.js or its packages, the rest is still built.
set(page ${PROJECT_SOURCE_DIR}/src/view/page)
find_program(NODE_PROGRAM NAMES nodejs node)
find_program(NPM_PROGRAM npm)
if(VNET_FUZZ OR NOT VNET_PAGE)
  return()
elseif(NOT NODE_PROGRAM OR NOT NPM_PROGRAM)
  message(NOTICE "Without Node.js and npm, `vnet view` and `vnet run --report` are left out")
  return()
endif()

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page}/package-lock.json)
file(SHA256 ${page}/package-lock.json lock)
if(NOT EXISTS ${page}/node_modules/.${lock})
  execute_process(COMMAND ${NPM_PROGRAM} ci --include=dev --no-audit --no-fund WORKING_DIRECTORY ${page}
                  RESULT_VARIABLE failed OUTPUT_VARIABLE said ERROR_VARIABLE said TIMEOUT 600)
  if(failed)
    message(NOTICE "${said}`npm ci` failed, so `vnet view` and `vnet run --report` are left out")
    return()
  endif()
  file(TOUCH ${page}/node_modules/.${lock})
endif()

file(GLOB page_sources CONFIGURE_DEPENDS ${page}/src/*)
set(VNET_PAGE_FILE ${PROJECT_BINARY_DIR}/share/vnet/page.html)
add_custom_command(
  OUTPUT ${VNET_PAGE_FILE}
  COMMAND ${NODE_PROGRAM} build.js ${VNET_PAGE_FILE}
  DEPENDS ${page_sources} ${page}/build.js ${page}/package-lock.json
  WORKING_DIRECTORY ${page}
  COMMENT "Building the page"
  VERBATIM)
add_custom_target(vnet_page ALL DEPENDS ${VNET_PAGE_FILE})
