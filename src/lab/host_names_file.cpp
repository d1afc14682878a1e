#include "lab/host_names_file.hpp"

#include "base/text.hpp"

namespace vnet {

std::string hosts_file_of(const Topology& topology, const LabAddresses& addresses) {
  // Some programs try only the first address of a name, so localhost has just the one of IPv4.
  std::string hosts = "127.0.0.1 localhost\n::1 ip6-localhost\n";
  for (std::size_t node = 0; node < addresses.size(); ++node) {
    const std::string& name = topology.nodes[node].name;
    for (const OwnAddress& own : addresses[node]) {
      // A program may have given a device any name.
      if (!is_plain_name(own.device)) continue;
      const bool is_first = &own == &addresses[node].front();
      hosts += fmt::format("{} {}{}.{}\n", own.address.address, is_first ? name + ' ' : "",
                           own.device, name);
    }
  }
  return hosts;
}

}  // namespace vnet
