#pragma once

#include <cstdint>
#include <memory>
#include <string>

struct mnl_socket;

namespace vnet {

/// Keeps IPv4 and ARP that arrive on a device from the kernel, so that only the node answers.
///
/// It is an nftables ingress chain, which acts after the capture taps. The table belongs to this
/// object's netlink socket, so the kernel removes it when the process ends, even by SIGKILL.
class IngressDropFilter {
 public:
  /// `everything` makes the device deaf, which is how a link is cut at a kernel's end.
  enum class Scope : std::uint8_t { ipv4_and_arp, everything };

  explicit IngressDropFilter(const std::string& device, Scope scope = Scope::ipv4_and_arp);

 private:
  struct Closer {
    void operator()(mnl_socket* socket) const;
  };

  std::unique_ptr<mnl_socket, Closer> socket_;
};

}  // namespace vnet
