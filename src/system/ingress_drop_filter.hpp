#pragma once

#include <cstdint>
#include <string>

#include "system/netdev_table.hpp"

namespace vnet {

/// Keeps IPv4 and ARP that arrive on a device from the kernel, so that only the node answers.
///
/// It is an nftables ingress chain, which acts after the capture taps. It ends with the process,
/// even by SIGKILL.
class IngressDropFilter {
 public:
  /// `everything` makes the device deaf, which is how a link is cut at a kernel's end.
  enum class Scope : std::uint8_t { ipv4_and_arp, everything };

  explicit IngressDropFilter(const std::string& device, Scope scope = Scope::ipv4_and_arp);

 private:
  NetdevTable table_;
};

}  // namespace vnet
