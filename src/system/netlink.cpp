#include "system/netlink.hpp"

#include <algorithm>
#include <map>

// The order matters to these C headers.
// clang-format off
#include <arpa/inet.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <linux/if.h>
#include <netlink/cache.h>
#include <netlink/netlink.h>
#include <netlink/route/addr.h>
#include <netlink/route/link.h>
#include <netlink/route/link/veth.h>
// clang-format on

#include "system/libnl.hpp"

namespace vnet {
namespace {

using libnl::Cache;
using libnl::check;
using libnl::objects_of;
using Link = Handle<rtnl_link, rtnl_link_put>;

Device device_of(rtnl_link* link) {
  constexpr unsigned working = IFF_UP | IFF_RUNNING | IFF_LOWER_UP;
  const char* alias = rtnl_link_get_ifalias(link);
  Device device{.index = rtnl_link_get_ifindex(link),
                .name = rtnl_link_get_name(link),
                .alias = alias == nullptr ? "" : alias,
                .has_carrier = (rtnl_link_get_flags(link) & working) == working,
                .mtu = rtnl_link_get_mtu(link),
                .frames_received = rtnl_link_get_stat(link, RTNL_LINK_RX_PACKETS),
                .bytes_received = rtnl_link_get_stat(link, RTNL_LINK_RX_BYTES),
                .frames_sent = rtnl_link_get_stat(link, RTNL_LINK_TX_PACKETS),
                .bytes_sent = rtnl_link_get_stat(link, RTNL_LINK_TX_BYTES)};
  const auto mac = libnl::mac_of(rtnl_link_get_addr(link));
  if (rtnl_link_get_arptype(link) == ARPHRD_ETHER && mac) {
    device.is_ethernet = rtnl_link_get_master(link) == 0;
    device.mac = *mac;
  }
  return device;
}

std::vector<Device> devices_in(nl_cache* links, nl_cache* addresses) {
  std::map<int, Device> by_index;
  for (rtnl_link* link : objects_of<rtnl_link>(links)) {
    // IPv6 and bridges send notes on a device, which libnl keeps as if they were devices.
    const char* type = rtnl_link_get_type(link);
    if (rtnl_link_get_family(link) == AF_UNSPEC || type != nullptr) {
      by_index[rtnl_link_get_ifindex(link)] = device_of(link);
    }
  }
  for (rtnl_addr* address : objects_of<rtnl_addr>(addresses)) {
    const auto device = by_index.find(rtnl_addr_get_ifindex(address));
    if (rtnl_addr_get_family(address) != AF_INET || device == by_index.end()) continue;
    device->second.addresses.push_back(
        {libnl::ipv4_of(rtnl_addr_get_local(address)), rtnl_addr_get_prefixlen(address)});
  }
  std::vector<Device> devices;
  devices.reserve(by_index.size());
  for (auto& [index, device] : by_index) devices.push_back(std::move(device));
  return devices;
}

Link link_named(nl_sock* socket, const std::string& name) {
  rtnl_link* link = nullptr;
  check(rtnl_link_get_kernel(socket, 0, name.c_str(), &link), "find the device {}", name);
  return Link(link);
}

template <typename Change>
void change_link(nl_sock* socket, const std::string& name, Change change) {
  const Link changes(rtnl_link_alloc());
  change(changes.get());
  check(rtnl_link_change(socket, link_named(socket, name).get(), changes.get(), 0), "change {}",
        name);
}

Handle<rtnl_addr, rtnl_addr_put> address_request(int device, const InterfaceAddress& address) {
  Handle<rtnl_addr, rtnl_addr_put> request(rtnl_addr_alloc());
  rtnl_addr_set_ifindex(request.get(), device);
  rtnl_addr_set_local(request.get(), libnl::address_of(address.address, address.length).get());
  return request;
}

}  // namespace

void NetlinkReleaser::operator()(nl_sock* socket) const { nl_socket_free(socket); }
void NetlinkReleaser::operator()(nl_cache_mngr* manager) const { nl_cache_mngr_free(manager); }

Netlink::Netlink() : socket_(nl_socket_alloc()) {
  check(nl_connect(socket(), NETLINK_ROUTE), "open a netlink socket");
}

std::vector<Device> Netlink::devices() {
  nl_cache* cache = nullptr;
  check(rtnl_link_alloc_cache(socket(), AF_UNSPEC, &cache), "list the devices");
  const Cache links(cache);
  check(rtnl_addr_alloc_cache(socket(), &cache), "list the addresses");
  const Cache addresses(cache);
  return devices_in(links.get(), addresses.get());
}

std::optional<Device> Netlink::device(const std::string& name) {
  std::vector<Device> all = devices();
  const auto found = std::ranges::find(all, name, &Device::name);
  if (found == all.end()) return std::nullopt;
  return std::move(*found);
}

int Netlink::index_of(const std::string& name) {
  return rtnl_link_get_ifindex(link_named(socket(), name).get());
}

void Netlink::create_bridge(const std::string& name) {
  const Link link(rtnl_link_alloc());
  rtnl_link_set_name(link.get(), name.c_str());
  rtnl_link_set_flags(link.get(), IFF_UP);
  check(rtnl_link_set_type(link.get(), "bridge"), "describe a bridge");
  check(rtnl_link_add(socket(), link.get(), NLM_F_CREATE | NLM_F_EXCL), "create a bridge");
}

void Netlink::create_veth(const VethEnd& a, const VethEnd& b, std::size_t mtu) {
  const Link link(rtnl_link_veth_alloc());
  const Link peer(rtnl_link_veth_get_peer(link.get()));
  const auto describe = [mtu](rtnl_link* side, const VethEnd& end) {
    rtnl_link_set_name(side, end.name.c_str());
    rtnl_link_set_mtu(side, static_cast<unsigned>(mtu));
    rtnl_link_set_ns_fd(side, end.namespace_fd);
    if (end.index != 0) rtnl_link_set_ifindex(side, end.index);
    if (!end.mac) return;
    const libnl::Address mac(nl_addr_build(AF_LLC, end.mac->octets.data(), end.mac->octets.size()));
    rtnl_link_set_addr(side, mac.get());
  };
  describe(link.get(), a);
  describe(peer.get(), b);
  check(rtnl_link_add(socket(), link.get(), NLM_F_CREATE | NLM_F_EXCL),
        "create the veth pair {} and {}", a.name, b.name);
}

void Netlink::delete_device(const std::string& name) {
  check(rtnl_link_delete(socket(), link_named(socket(), name).get()), "delete {}", name);
}

void Netlink::set_up(const std::string& name, bool up) {
  change_link(socket(), name, [up](rtnl_link* changes) {
    if (up) {
      rtnl_link_set_flags(changes, IFF_UP);
    } else {
      rtnl_link_unset_flags(changes, IFF_UP);
    }
  });
}

void Netlink::set_alias(const std::string& name, const std::string& alias) {
  change_link(socket(), name,
              [&](rtnl_link* changes) { rtnl_link_set_ifalias(changes, alias.c_str()); });
}

void Netlink::set_mtu(const std::string& name, std::size_t mtu) {
  change_link(socket(), name, [mtu](rtnl_link* changes) {
    rtnl_link_set_mtu(changes, static_cast<unsigned>(mtu));
  });
}

void Netlink::set_queue_length(const std::string& name, unsigned frames) {
  change_link(socket(), name, [=](rtnl_link* changes) { rtnl_link_set_txqlen(changes, frames); });
}

void Netlink::set_bridge(const std::string& name, const std::string& bridge) {
  change_link(socket(), name,
              [&](rtnl_link* changes) { rtnl_link_set_master(changes, index_of(bridge)); });
}

void Netlink::disable_arp(const std::string& name) {
  change_link(socket(), name, [](rtnl_link* changes) { rtnl_link_set_flags(changes, IFF_NOARP); });
}

void Netlink::add_address(const std::string& name, const InterfaceAddress& address) {
  check(rtnl_addr_add(socket(), address_request(index_of(name), address).get(), 0),
        "give {} the address {}", name, address);
}

void Netlink::delete_address(const std::string& name, const InterfaceAddress& address) {
  check(rtnl_addr_delete(socket(), address_request(index_of(name), address).get(), 0),
        "take the address {} from {}", address, name);
}

DeviceWatcher::DeviceWatcher() {
  nl_cache_mngr* manager = nullptr;
  check(nl_cache_mngr_alloc(nullptr, NETLINK_ROUTE, 0, &manager), "watch the devices");
  manager_.reset(manager);
  check(nl_cache_mngr_add(manager, "route/link", nullptr, nullptr, &links_), "list the devices");
  check(nl_cache_mngr_add(manager, "route/addr", nullptr, nullptr, &addresses_),
        "list the addresses");
}

int DeviceWatcher::descriptor() const { return nl_cache_mngr_get_fd(manager_.get()); }

void DeviceWatcher::read_changes() {
  if (nl_cache_mngr_data_ready(manager_.get()) < 0) {
    // After an overflow, what is still queued is older than what was lost.
    nl_cache_mngr_data_ready(manager_.get());
    return reload();
  }
  // libnl moves an address that was merely renewed to the end.
  check(nl_cache_refill(netlink_.socket(), addresses_), "list the addresses");
}

void DeviceWatcher::reload() {
  check(nl_cache_refill(netlink_.socket(), links_), "list the devices");
  check(nl_cache_refill(netlink_.socket(), addresses_), "list the addresses");
}

std::vector<Device> DeviceWatcher::devices() const { return devices_in(links_, addresses_); }

}  // namespace vnet
