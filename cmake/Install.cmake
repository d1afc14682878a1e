# `cmake --install` and the Debian package. The programs find their files from their own place, so
# an installation can be moved, and bin, libexec and share keep those names.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(TARGETS vnet DESTINATION bin)
foreach(program IN LISTS course_programs)
  install(TARGETS vnet_${program}_program DESTINATION libexec/vnet)
endforeach()
install(DIRECTORY vnet/ DESTINATION libexec/vnet USE_SOURCE_PERMISSIONS
        REGEX "/(wireshark|completion|demo|node)$" EXCLUDE)
foreach(script makeVNet removeVNet)
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/links)
  file(CREATE_LINK ../libexec/vnet/${script} ${PROJECT_BINARY_DIR}/links/${script} SYMBOLIC)
  install(FILES ${PROJECT_BINARY_DIR}/links/${script} DESTINATION bin)
endforeach()

install(PROGRAMS vnet/demo DESTINATION share/vnet)
install(DIRECTORY vnet/node vnet/wireshark examples DESTINATION share/vnet PATTERN build EXCLUDE)
install(FILES ${VNET_PAGE_FILE} packaging/apparmor-profile DESTINATION share/vnet)
install(FILES vnet/completion/vnet.bash DESTINATION share/bash-completion/completions RENAME vnet)
install(FILES vnet/completion/_vnet DESTINATION share/zsh/vendor-completions)
install(DIRECTORY docs/man/ DESTINATION share/man/man1)
install(DIRECTORY docs DESTINATION share/doc/vnet PATTERN man EXCLUDE)
install(FILES README.md CONTRIBUTING.md DESTINATION share/doc/vnet)
install(FILES LICENSE DESTINATION share/doc/vnet RENAME copyright)

install(TARGETS vnet_library EXPORT vnet INCLUDES DESTINATION include)
install(DIRECTORY include/vnet DESTINATION include)
install(EXPORT vnet NAMESPACE vnet:: FILE vnetConfig.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/vnet)
write_basic_package_version_file(vnetConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/vnetConfigVersion.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/vnet)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The vnet project")
set(CPACK_PACKAGE_DESCRIPTION "One command turns a topology file into network namespaces with routers that
speak real Ethernet, ARP, IPv4 and RIP. A mix network rides on top.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
# With maintainer scripts of our own CPack does not call ldconfig, so a trigger does.
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/packaging/postinst
    ${PROJECT_SOURCE_DIR}/packaging/postrm ${PROJECT_SOURCE_DIR}/packaging/triggers)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
# The demo needs the first two, and makeVNet's helpers the rest.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "jq, wireshark-common, ethtool, iproute2, iptables, procps")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gnuplot-nox, graphviz, openssh-client, uidmap")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bird2 | bird3, frr, wireshark")
include(CPack)
