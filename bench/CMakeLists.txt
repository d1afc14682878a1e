add_custom_target(benchmarks DEPENDS flood irc_load onion_packets)
foreach(program flood irc_load onion_packets)
  add_executable(${program} ${program}.cpp)
  target_link_libraries(${program} PRIVATE vnet_mixnet vnet_system PkgConfig::sodium)
endforeach()

pkg_check_modules(dpdk IMPORTED_TARGET libdpdk)
if(dpdk_FOUND)
  # Apart, so that DPDK's compiler flags do not apply to the code that it is compared with.
  add_library(dpdk_fib STATIC dpdk_fib.cpp)
  target_link_libraries(dpdk_fib PRIVATE PkgConfig::dpdk)
  add_executable(lookups lookups.cpp)
  target_link_libraries(lookups PRIVATE vnet_config vnet_control nlohmann_json::nlohmann_json dpdk_fib)
  add_dependencies(benchmarks lookups)
endif()

# Debian's pkg-config files for ns-3 are malformed, and its headers do not compile as C++20.
find_library(ns3_core ns3-core)
if(ns3_core)
  add_executable(ns3_rip ns3_rip.cpp)
  set_target_properties(ns3_rip PROPERTIES CXX_STANDARD 17)
  target_link_libraries(ns3_rip PRIVATE ${ns3_core} ns3-network ns3-internet ns3-point-to-point)
  add_dependencies(benchmarks ns3_rip)
endif()
