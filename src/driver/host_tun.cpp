#include "driver/host_tun.hpp"

#include <utility>

#include "link/transmit_queues.hpp"
#include "ports/pcap_port.hpp"
#include "ports/tun_port.hpp"

namespace vnet {
namespace {

constexpr const char* far_end = "node";
/// By this alias a node knows the pair of an earlier one, which may be of another release.
constexpr const char* veth_mark = "the programs' way to a vnet node";

/// A program's packets come from the address that is kept reachable, or else, as in Linux, from the
/// one on the link that they leave by.
std::set<KernelRoute> routes_for(const std::vector<Interface>& interfaces, const NodeConfig& config,
                                 int device) {
  std::map<Prefix, Ipv4Address> sources;
  std::optional<Ipv4Address> kept;
  for (const Interface& interface : interfaces) {
    for (const InterfaceAddress& own : interface.addresses) {
      sources.emplace(own.subnet(), own.address);
      if (config.router.kept_address == own.address) kept = own.address;
      for (const StaticRoute& route : config.routes) {
        if (own.subnet().has_host(route.gateway)) sources.emplace(route.prefix, own.address);
      }
    }
  }
  for (const Interface& interface : interfaces) {
    if (!interface.addresses.empty()) sources.emplace(Prefix{}, interface.addresses[0].address);
  }
  std::set<KernelRoute> routes;
  for (const auto& [prefix, source] : sources) {
    routes.insert({.prefix = prefix, .device = device, .source = kept.value_or(source)});
  }
  return routes;
}

}  // namespace

HostTun::HostTun() {
  // The pair of a node that has just died takes the kernel a moment to remove.
  if (const auto stale = netlink_.device(name); stale && stale->alias == veth_mark) {
    try {
      netlink_.delete_device(name);
    } catch (const Error&) {
      if (netlink_.device(name)) throw;
    }
  }
  port_ = open_tun_port(name);
  if (!port_) create_veth();
  set_net_sysctl_if_present(fmt::format("ipv6/conf/{}/disable_ipv6", name), "1");
  // The node's ICMP errors come from the kernel's own addresses.
  set_net_sysctl(fmt::format("ipv4/conf/{}/accept_local", name), "1");
  netlink_.set_up(name, true);
  index_ = netlink_.index_of(name);
}

void HostTun::create_veth() {
  const NetNamespace& far_side = far_side_.emplace(NetNamespace::create());
  netlink_.create_veth(
      {.name = name, .namespace_fd = NetNamespace::current().descriptor(), .mac = host_port_mac},
      {.name = far_end, .namespace_fd = far_side.descriptor()}, Interface{}.mtu);
  netlink_.set_alias(name, veth_mark);
  netlink_.disable_arp(name);
  netlink_.disable_offloads(name);
  far_side.inside([] {
    set_net_sysctl_if_present("ipv6/conf/all/disable_ipv6", "1");
    Netlink().set_up(far_end, true);
  });
}

void HostTun::set_mtu(std::size_t mtu) {
  mtu_ = mtu;
  netlink_.set_mtu(name, mtu);
  if (!far_side_) return;
  port_ = far_side_->inside([mtu] {
    Netlink().set_mtu(far_end, mtu);
    return open_pcap_port(far_end, mtu, std::size_t{512} << 10);
  });
}

void HostTun::follow(const std::vector<Interface>& interfaces, const NodeConfig& config) {
  std::set<Ipv4Address> addresses;
  for (const Interface& interface : interfaces) {
    for (const InterfaceAddress& own : interface.addresses) addresses.insert(own.address);
  }
  const std::set<Ipv4Address> old_addresses = std::exchange(addresses_, std::move(addresses));
  const std::set<KernelRoute> old_routes =
      std::exchange(routes_, routes_for(interfaces, config, index_));

  for (const KernelRoute& route : old_routes) {
    if (!routes_.contains(route)) netlink_.delete_route(route);
  }
  for (const Ipv4Address address : addresses_) {
    if (!old_addresses.contains(address)) netlink_.add_address(name, {address, 32});
  }
  for (const Ipv4Address address : old_addresses) {
    if (!addresses_.contains(address)) netlink_.delete_address(name, {address, 32});
  }
  for (const KernelRoute& route : routes_) {
    if (!old_routes.contains(route)) netlink_.prepend_route(route);
  }
}

}  // namespace vnet
