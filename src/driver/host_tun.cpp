#include "driver/host_tun.hpp"

#include <algorithm>
#include <ranges>
#include <utility>

#include "driver/route_export.hpp"
#include "link/transmit_queues.hpp"
#include "ports/pcap_port.hpp"
#include "ports/tun_port.hpp"
#include "system/address_reader.hpp"
#include "system/device_reader.hpp"
#include "system/offloads.hpp"

namespace vnet {
namespace {

constexpr const char* far_end = "node";
/// By this alias a node knows the pair of an earlier one, which may be of another release.
constexpr const char* veth_mark = "the programs' way to a vnet node";

/// `ip rule add` puts a rule just before the first that is not the kernel's, but never before 0.
constexpr TableRule host_tun_rule{.priority = 0, .table = HostTun::table};

/// By destination. A program's packets come from the address that a route names, or from the one
/// that is kept reachable, or else, as in Linux, from the one on the link that they leave by.
std::map<Prefix, Ipv4Address> program_sources(const Node& node,
                                              const std::vector<TableRoute>& static_routes) {
  const IpLayer& ip = node.ip();
  std::map<Prefix, Ipv4Address> sources;
  std::optional<Ipv4Address> first;
  for (const Interface& interface : ip.link().interfaces()) {
    for (const InterfaceAddress& own : interface.addresses) {
      sources.emplace(own.subnet(), own.address);
      first = first.value_or(own.address);
    }
  }
  for (const Route& route : ip.static_routes().in_force(ip.link().interfaces(), {})) {
    if (route.discards()) continue;
    const Ipv4Address next_hop = route.next_hop(route.prefix.network());
    if (const auto facing = ip.link().interface(route.interface).address_facing(next_hop))
      sources.emplace(route.prefix, *facing);
  }
  if (first) sources.emplace(Prefix{}, *first);
  if (const auto kept = node.config().router.kept_address; kept && ip.is_local(*kept)) {
    for (auto& [prefix, source] : sources) source = *kept;
  }
  std::set<Prefix> seen;
  for (const TableRoute& route : static_routes) {
    if (seen.insert(route.prefix).second && route.source && ip.is_local(*route.source))
      sources[route.prefix] = *route.source;
  }
  return sources;
}

/// Its scope is global, so the kernel passes over it when it looks for a gateway's link.
TableRoute own_table_route(const Prefix& prefix, std::uint8_t type) {
  return {.prefix = prefix, .table = HostTun::table, .type = type, .protocol = vnet_route_protocol};
}

/// As the kernel makes it for an address, so that it also goes with the address.
TableRoute local_route(Ipv4Address address, int device) {
  return {.prefix = {address, 32},
          .table = RT_TABLE_LOCAL,
          .type = RTN_LOCAL,
          .protocol = RTPROT_KERNEL,
          .scope = RT_SCOPE_HOST,
          .source = address,
          .next_hops = {{device}}};
}

}  // namespace

HostTun::HostTun(RoutingTables& tables, bool is_in_lab, bool offload)
    : tables_(tables), netlink_(tables.netlink()), is_in_lab_(is_in_lab), offload_(offload) {
  create_device();
}

bool HostTun::exists() const { return DeviceReader().status(index_).has_value(); }

void HostTun::create_device() {
  mtu_ = 0;
  // The pair of a node that has just died takes the kernel a moment to remove.
  if (const auto stale = netlink_.device(name); stale && stale->alias == veth_mark) {
    try {
      netlink_.delete_device(name);
    } catch (const Error&) {
      if (netlink_.device(name)) throw;
    }
  }
  port_ = open_tun_port(name, offload_);
  if (!port_) create_veth();
  set_net_sysctl_if_present(fmt::format("ipv6/conf/{}/disable_ipv6", name), "1");
  // The node's ICMP errors come from the kernel's own addresses.
  set_net_sysctl(fmt::format("ipv4/conf/{}/accept_local", name), "1");
  netlink_.set_up(name, true);
  index_ = netlink_.index_of(name);
}

HostTun::~HostTun() {
  if (is_in_lab_) return;
  try {
    tables_.remove(host_tun_rule);
    routes_.clear();
    apply_routes(tables_.routes());
  } catch (const Error&) {
    return;  // without the device, what is left leads nowhere and does no harm
  }
}

void HostTun::create_veth() {
  const NetNamespace& far_side = far_side_.emplace(NetNamespace::create());
  netlink_.create_veth(
      {.name = name, .namespace_fd = NetNamespace::current().descriptor(), .mac = host_port_mac},
      {.name = far_end, .namespace_fd = far_side.descriptor()}, Interface{}.mtu);
  netlink_.set_alias(name, veth_mark);
  netlink_.disable_arp(name);
  disable_offloads(name);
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

bool HostTun::plan(const Node& node, const std::vector<TableRoute>& static_routes,
                   const std::set<Prefix>& left_to_kernel) {
  std::set<InterfaceAddress> addresses;
  for (const Interface& interface : node.link().interfaces()) {
    for (const InterfaceAddress& own : interface.addresses) addresses.insert({own.address, 32});
  }
  std::set<TableRoute> routes;
  std::map<Prefix, Ipv4Address> sources = program_sources(node, static_routes);
  // Most nodes send from one address, and then the default route, which comes first, is enough.
  const auto is_as_default = [&](const auto& entry) {
    return entry.second == sources.begin()->second;
  };
  if (!sources.empty() && left_to_kernel.empty() && std::ranges::all_of(sources, is_as_default))
    sources.erase(std::next(sources.begin()), sources.end());
  for (const auto& [prefix, source] : sources) {
    TableRoute route = own_table_route(prefix, RTN_UNICAST);
    route.source = source;
    route.next_hops = {{index_}};
    routes.insert(std::move(route));
  }
  for (const Prefix& prefix : left_to_kernel) {
    if (!sources.contains(prefix)) routes.insert(own_table_route(prefix, RTN_THROW));
  }
  if (is_in_lab_) {
    TableRoute last_resort = own_table_route({}, RTN_UNREACHABLE);
    last_resort.priority = 1;
    routes.insert(std::move(last_resort));
  }
  const bool has_changed = addresses != addresses_ || routes != routes_;
  addresses_ = std::move(addresses);
  routes_ = std::move(routes);
  return has_changed;
}

void HostTun::apply(const std::vector<TableRoute>& routes, EditWarnings& warnings) {
  const std::vector<AddressedDevice> devices = read_addressed_devices();
  const auto device = std::ranges::find(devices, name, &AddressedDevice::name);
  if (device == devices.end()) throw Error("{} has been renamed; restart the node", name);
  if (!device->has_carrier) netlink_.set_up(name, true);
  const std::set<InterfaceAddress> present(device->addresses.begin(), device->addresses.end());
  if (present != std::exchange(applied_addresses_, addresses_)) {
    warnings.warn(
        fmt::format("{} only has copies of the node's addresses, and is put back as it "
                    "was; change those of a link, such as eth0, or of lo",
                    name));
  }
  std::set<Prefix> local;
  for (const TableRoute& route : routes) {
    if (route.table == RT_TABLE_LOCAL && route.type == RTN_LOCAL) local.insert(route.prefix);
  }
  for (const InterfaceAddress& own : addresses_) {
    if (!present.contains(own)) {
      netlink_.add_address(name, own);
    } else if (!local.contains(own.subnet())) {
      tables_.replace(local_route(own.address, index_));  // after `ip route flush table all`
    }
  }
  apply_routes(routes);
  for (const InterfaceAddress& own : device->addresses | std::views::reverse) {
    if (!addresses_.contains(own)) netlink_.delete_address(name, own);
  }
  tables_.add(host_tun_rule);
}

void HostTun::apply_routes(const std::vector<TableRoute>& present) {
  std::set<TableRoute> missing = routes_;
  std::vector<TableRoute> stale;
  for (const TableRoute& route : present) {
    if (route.table == table && missing.erase(route) == 0) stale.push_back(route);
  }
  // In this order no packet meets a gap.
  for (const TableRoute& route : missing) tables_.replace(route);
  for (const TableRoute& route : stale) tables_.remove(route);
}

}  // namespace vnet
