#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "node/config.hpp"

namespace vnet {

enum class PortDriver : std::uint8_t { pcap, xdp };

/// A device to use, and an address for it in place of its own.
struct InterfaceChoice {
  std::string device;
  std::optional<InterfaceAddress> address;
};

/// How a live node's process is set up. The protocols see none of it.
struct ProcessConfig {
  std::vector<InterfaceChoice> interfaces;
  PortDriver driver = PortDriver::pcap;
  std::string log_file;
  std::string socket;
  bool uses_tun = false;
  bool offload = false;
  std::string mix_key_file;
  std::vector<std::string> mix_directory_files;
};

/// The routing protocols that a node runs, by name. With none, its routes are static.
struct RoutingChoice {
  std::vector<std::string> protocols;

  bool is_static() const { return protocols.empty(); }
  bool includes(std::string_view protocol) const {
    return std::ranges::find(protocols, protocol) != protocols.end();
  }
  bool operator==(const RoutingChoice&) const = default;
};

/// Settings that have no member of their own in a `NodeConfig`. Their section works them in.
struct IndirectSettings {
  std::vector<std::string> route_files;
  bool advertises_router = true;
  RouterDiscoveryConfig discovery;
  RoutingChoice routing{{"rip"}};
  bool routes_dynamically = true;
  bool uses_bfd = true;
  std::optional<rip::Algorithm> rip_algorithm;
  std::vector<std::string> rip_keys;
  std::vector<std::string> rip_key_files;
};

/// All that the rows of the settings table write to. A member's initialiser is its default.
struct SettingValues : NodeConfig, ProcessConfig, IndirectSettings {};

}  // namespace vnet
