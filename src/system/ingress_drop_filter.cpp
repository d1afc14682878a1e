#include "system/ingress_drop_filter.hpp"

#include <linux/if_ether.h>

#include "system/posix.hpp"

namespace vnet {

IngressDropFilter::IngressDropFilter(const std::string& device, Scope scope) {
  const int error = scope == Scope::everything
                        ? table_.drop_arriving("vnet-cut-" + device, device, {})
                        : table_.drop_arriving("vnet-" + device, device, {ETH_P_IP, ETH_P_ARP});
  // EPERM is the kernel's answer to touching a table that another process owns.
  if (error == EEXIST || error == EPERM) throw Error("another vnet node is using {}", device);
  if (error != 0) {
    throw Error(
        "cannot keep the kernel from answering on {}: {}; this needs Linux 5.12 or later with "
        "nftables (CONFIG_NF_TABLES_NETDEV)",
        device, std::strerror(error));
  }
}

}  // namespace vnet
