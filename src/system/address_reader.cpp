#include "system/address_reader.hpp"

#include <map>

#include <net/if.h>
#include <netlink/attr.h>

#include "system/libnl.hpp"
#include "system/netlink.hpp"

namespace vnet {

std::vector<AddressedDevice> read_addressed_devices() {
  constexpr unsigned working = IFF_UP | IFF_RUNNING;
  Netlink netlink;
  std::map<int, AddressedDevice> by_index;
  std::multimap<int, std::string> ports;
  for (Bytes& message : libnl::dump(netlink.socket(), RTM_GETLINK, AF_UNSPEC, "devices")) {
    nlmsghdr* header = libnl::header_of(message);
    const auto& link = *static_cast<const ifinfomsg*>(nlmsg_data(header));
    const auto text = [&](int type) -> std::string {
      const nlattr* attribute = nlmsg_find_attr(header, sizeof link, type);
      return attribute == nullptr ? "" : nla_get_string(attribute);
    };
    by_index[link.ifi_index] = {.name = text(IFLA_IFNAME),
                                .alias = text(IFLA_IFALIAS),
                                .has_carrier = (link.ifi_flags & working) == working};
    if (const nlattr* master = nlmsg_find_attr(header, sizeof link, IFLA_MASTER))
      ports.emplace(nla_get_s32(master), text(IFLA_IFNAME));
  }
  for (const auto& [master, port] : ports) by_index[master].ports.push_back(port);

  for (Bytes& message : libnl::dump(netlink.socket(), RTM_GETADDR, AF_INET, "addresses")) {
    nlmsghdr* header = libnl::header_of(message);
    const auto& entry = *static_cast<const ifaddrmsg*>(nlmsg_data(header));
    const nlattr* local = nlmsg_find_attr(header, sizeof entry, IFA_LOCAL);
    const auto device = by_index.find(static_cast<int>(entry.ifa_index));
    if (local == nullptr || device == by_index.end()) continue;
    const Ipv4Address address{ntohl(nla_get_u32(local))};
    if (!address.is_loopback()) device->second.addresses.push_back({address, entry.ifa_prefixlen});
  }

  std::vector<AddressedDevice> devices;
  devices.reserve(by_index.size());
  for (auto& [index, device] : by_index) devices.push_back(std::move(device));
  return devices;
}

}  // namespace vnet
