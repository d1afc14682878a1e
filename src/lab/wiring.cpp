#include "lab/wiring.hpp"

#include <algorithm>
#include <functional>
#include <thread>

#include <sched.h>

#include "system/netlink.hpp"
#include "system/offloads.hpp"
#include "topology/machines.hpp"

namespace vnet {
namespace {

std::string bridge_name(std::size_t link) { return fmt::format("lan{}", link); }
std::string bridge_port_name(std::size_t link, std::size_t end) {
  return fmt::format("lan{}-{}", link, end);
}

/// A new namespace copies some of the machine's settings, and IPv6 would chatter on every link.
void set_lab_sysctls() {
  set_net_sysctl_if_present("ipv6/conf/default/disable_ipv6", "1");
  for (const char* scope : {"all", "default"})
    set_net_sysctl(fmt::format("ipv4/conf/{}/rp_filter", scope), "0");
}

}  // namespace

// A veth pair has no other way to lose its carrier. A vnet node's end is the better one, since the
// kernel has no routes there.
const Topology::End& switched_end(const Topology& topology, const Topology::Link& pair) {
  const bool is_second =
      topology.nodes[pair.ends[1].node].runs_vnet() || topology.nodes[pair.ends[0].node].is_caller;
  return pair.ends[is_second ? 1 : 0];
}

std::string caller_device_mark(const Topology& topology) { return "vnet lab " + topology.name; }

Wiring::Wiring(const Topology& topology, const Progress& progress) : topology_(topology) {
  checked(unshare(CLONE_NEWNET), "create a network namespace");
  set_lab_sysctls();
  // A bridge is to be a plain switch, which says nothing and filters nothing.
  set_net_sysctl_if_present("ipv4/igmp_link_local_mcast_reports", "0");
  set_net_sysctl_if_present("bridge/bridge-nf-call-iptables", "0");
  set_net_sysctl_if_present("bridge/bridge-nf-call-arptables", "0");

  for (std::size_t index = 0; index < topology.nodes.size(); ++index) {
    const Topology::Node& node = topology.nodes[index];
    if (!node.is_caller && !topology.is_here(node)) continue;
    progress(fmt::format("{} of {} nodes have a namespace", index, topology.nodes.size()));
    spaces_.emplace(
        index, node.is_caller ? callers_.inside(NetNamespace::current) : create_namespace(node));
    namespace_of(index).inside([&] { readers_.try_emplace(index); });
  }
  for (std::size_t link = 0; link < topology.links.size(); ++link) {
    progress(fmt::format("{} of {} links are wired", link, topology.links.size()));
    create_link(link);
  }
}

NetNamespace Wiring::create_namespace(const Topology::Node& node) {
  NetNamespace space = NetNamespace::create();
  space.inside([&] {
    set_lab_sysctls();
    set_net_sysctl("ipv4/ip_forward", !node.runs_vnet() && node.forwards ? "1" : "0");
    if (!node.runs_vnet()) {
      set_net_sysctl("ipv4/conf/all/ignore_routes_with_linkdown", "1");
      set_net_sysctl_if_present("ipv6/conf/all/keep_addr_on_down", "1");
      // A daemon's one socket joins its groups on every link, and Linux allows 20 memberships.
      set_net_sysctl("ipv4/igmp_max_memberships", std::to_string(4 * Topology::max_degree));
    }
    // Its frames reach a capture through a Unix socket, where Linux lets only 10 messages wait.
    if (node.runs_vnet() && node.settings.process().driver == PortDriver::xdp)
      set_net_sysctl_if_present("unix/max_dgram_qlen", "1024");
    Netlink().set_up("lo", true);
  });
  return space;
}

void Wiring::create_link(std::size_t index) {
  const Topology::Link& link = topology_.links[index];
  if (std::ranges::none_of(link.ends, std::bind_front(&Wiring::is_here, this))) return;
  const auto veth_end = [&](const Topology::End& end) {
    return Netlink::VethEnd{end.device, namespace_of(end.node).descriptor(),
                            topology_.nodes[end.node].is_caller ? 0 : next_device_index_++,
                            end.mac()};
  };
  Netlink own;
  if (topology_.is_bridged(link)) {
    if (!link.is_stub()) own.create_bridge(bridge_name(index));
    if (!link.is_stub() && link.is_hub) own.make_hub(bridge_name(index));
    if (!std::ranges::all_of(link.ends, std::bind_front(&Wiring::is_here, this)))
      create_tunnel(index);
    for (std::size_t end = 0; end < link.ends.size(); ++end) {
      if (!is_here(link.ends[end])) continue;
      const std::string port = bridge_port_name(index, end);
      own.create_veth({port, NetNamespace::current().descriptor(), next_device_index_++},
                      veth_end(link.ends[end]), link.mtu);
      plug_in(own, port, index);
    }
  } else {
    // Linux heeds the second end's index only if the first end has one too.
    const std::size_t first = topology_.nodes[link.ends[0].node].is_caller ? 1 : 0;
    own.create_veth(veth_end(link.ends[first]), veth_end(link.ends[1 - first]), link.mtu);
  }

  for (const Topology::End& end : link.ends) {
    if (!is_here(end)) continue;
    device_indexes_[{index, &end - link.ends.data()}] = readers_.at(end.node).index_of(end.device);
    set_up_device(end);
  }
  for (const Topology::End& end : link.ends) add_static_routes(end.node, link.subnet());
}

void Wiring::set_up_device(const Topology::End& end) const {
  const Topology::Node& node = topology_.nodes[end.node];
  const auto set_offloads = topology_.offload ? keep_only_tcp_offloads : disable_offloads;
  Netlink netlink = namespace_of(end.node).inside([&] {
    set_offloads(end.device);
    return Netlink();
  });
  if (node.is_caller) netlink.set_alias(end.device, caller_device_mark(topology_));
  // A vnet node is told its addresses, so that the kernel stays silent when the node is stopped.
  if (!node.runs_vnet() && end.address) netlink.add_address(end.device, *end.address);
  netlink.set_up(end.device, true);
}

/// The device is the supervisor's, and so goes with the lab. Only its socket is in the machine's
/// network.
void Wiring::create_tunnel(std::size_t link) {
  if (!topology_.partition.machine) throw Error("a tunnel needs a lab on several machines");
  const std::size_t machine = *topology_.partition.machine;
  const std::string name = fmt::format("vxlan{}", link);
  const std::uint32_t id = tunnel_id_of(topology_, link);
  const NetNamespace here = NetNamespace::current();
  Netlink outside = callers_.inside([] { return Netlink(); });
  // The kernel takes a moment to free the id of a lab that has just ended. The MTU is the largest,
  // as `link set` may raise the link's.
  for (int tries = 0;
       !outside.create_tunnel({name, here.descriptor()}, id, topology_.machines[machine].address,
                              largest_mtu_of(topology_, topology_.links[link]));
       ++tries) {
    if (tries == 250)
      throw Error(
          "the VXLAN id {} is in use on this machine; is the same lab running under another name?",
          id);
    std::this_thread::sleep_for(20ms);
  }
  Netlink own;
  for (const std::size_t other : topology_.machines_of(topology_.links[link])) {
    if (other != machine) own.add_tunnel_peer(name, topology_.machines[other].address);
  }
  plug_in(own, name, link);
}

/// A stub's port is there only to give carrier, and leads nowhere.
void Wiring::plug_in(Netlink& own, const std::string& port, std::size_t link) const {
  if (!topology_.links[link].is_stub()) {
    own.set_bridge(port, bridge_name(link));
    if (topology_.links[link].is_hub) own.pass_link_local_groups(port);
  }
  own.set_up(port, true);
}

void Wiring::add_static_routes(std::size_t node, const Topology::Subnet& subnet) const {
  const Topology::Node& owner = topology_.nodes[node];
  if (!subnet || owner.runs_vnet() || !topology_.is_here(owner)) return;
  Netlink netlink = namespace_of(node).inside([] { return Netlink(); });
  for (const StaticRoute& route : owner.routes) {
    if (!subnet->contains(route.gateway)) continue;
    // The caller's own routes are never displaced.
    if (owner.is_caller) {
      netlink.add_route({route.prefix, route.gateway});
    } else {
      netlink.prepend_route({route.prefix, route.gateway});
    }
  }
}

std::optional<DeviceReader::Status> Wiring::status_of(std::size_t link, std::size_t end) const {
  return readers_.at(topology_.links[link].ends[end].node).status(device_indexes_.at({link, end}));
}

DeviceReader::Status Wiring::device_at(std::size_t link, std::size_t end) const {
  if (auto status = status_of(link, end)) return std::move(*status);
  const Topology::End& own = topology_.links[link].ends[end];
  throw Error("{} of {} has been removed; only a new lab brings it back", own.device,
              topology_.nodes[own.node].name);
}

LinkState Wiring::observed_state(std::size_t link, LinkState state) const {
  const Topology::Link& wire = topology_.links[link];
  if (std::ranges::none_of(wire.ends, std::bind_front(&Wiring::is_here, this))) return state;
  state.down.clear();
  std::optional<std::size_t> smallest_mtu;
  for (std::size_t end = 0; end < wire.ends.size(); ++end) {
    if (!is_here(wire.ends[end])) continue;
    const auto device = status_of(link, end);
    if (device) smallest_mtu = std::min(device->mtu, smallest_mtu.value_or(device->mtu));
    if (device && device->is_up && !unplugged_.contains({link, end})) continue;
    for (const Topology::End& other : wire.ends) {
      if (!wire.is_lan() || &other == &wire.ends[end]) state.down.insert(other.node);
    }
  }
  state.mtu = smallest_mtu.value_or(state.mtu);
  return state;
}

void Wiring::change(std::size_t link, const LinkChange& change) {
  const Topology::Link& wire = topology_.links[link];
  for (std::size_t index = 0; index < wire.ends.size(); ++index) {
    const Topology::End& end = wire.ends[index];
    if (!is_here(end)) continue;
    if (change.mtu) {
      const std::string device = device_at(link, index).name;
      namespace_of(end.node).inside([&] { Netlink().set_mtu(device, *change.mtu); });
      if (topology_.is_bridged(wire)) Netlink().set_mtu(bridge_port_name(link, index), *change.mtu);
    }
    if (change.cut.contains(end.node)) set_cut(link, index, change.cut.at(end.node));
    if (!change.down.contains(end.node)) continue;
    if (change.down.at(end.node)) {
      take_carrier(link, index);
    } else {
      give_carrier(link, index);
    }
  }
}

void Wiring::take_carrier(std::size_t link, std::size_t end) {
  const Topology::Link& wire = topology_.links[link];
  const auto device = status_of(link, end);
  if (!device) return;
  if (topology_.is_bridged(wire)) {
    Netlink().set_up(bridge_port_name(link, end), false);
    unplugged_.insert({link, end});
    return;
  }
  const Topology::End& own = wire.ends[end];
  if (&own != &switched_end(topology_, wire) || !device->is_up) return;
  namespace_of(own.node).inside([&] {
    saved_routes_.insert_or_assign({link, end}, SavedRoutes(device_indexes_.at({link, end})));
    Netlink().set_up(device->name, false);
  });
}

/// It also switches on a device that a program has switched off.
void Wiring::give_carrier(std::size_t link, std::size_t end) {
  const Topology::Link& wire = topology_.links[link];
  const DeviceReader::Status device = device_at(link, end);
  if (unplugged_.erase({link, end}) > 0) Netlink().set_up(bridge_port_name(link, end), true);
  const auto saved = saved_routes_.extract({link, end});
  if (device.is_up) return;
  const std::size_t node = wire.ends[end].node;
  namespace_of(node).inside([&] {
    Netlink().set_up(device.name, true);
    if (saved) saved.mapped().restore();
  });
  if (!saved) add_static_routes(node, wire.subnet());
}

void Wiring::set_cut(std::size_t link, std::size_t end, bool cut) {
  const Topology::End& own = topology_.links[link].ends[end];
  if (!cut) cuts_.erase({link, end});
  if (!cut || cuts_.contains({link, end}) || topology_.nodes[own.node].runs_vnet()) return;
  std::vector<IngressDropFilter> drop_filters;
  const std::string device = device_at(link, end).name;
  namespace_of(own.node).inside(
      [&] { drop_filters.emplace_back(device, IngressDropFilter::Scope::everything); });
  if (topology_.is_bridged(topology_.links[link]))
    drop_filters.emplace_back(bridge_port_name(link, end), IngressDropFilter::Scope::everything);
  cuts_[{link, end}] = std::move(drop_filters);
}

void Wiring::set_forwarding(std::size_t node, bool on) const {
  namespace_of(node).inside([on] { set_net_sysctl("ipv4/ip_forward", on ? "1" : "0"); });
}

}  // namespace vnet
