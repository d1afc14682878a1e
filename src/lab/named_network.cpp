#include "lab/named_network.hpp"

#include <csignal>
#include <optional>
#include <vector>

#include "system/net_namespace.hpp"
#include "system/netlink.hpp"
#include "system/offloads.hpp"

namespace vnet::named_network {
namespace {

/// The record that a namespace or a device is ours is an alias on the thing itself (for a
/// namespace, on its loopback device). It cannot outlive the thing or pass to a successor.
constexpr const char* our_mark = "made by vnet";
constexpr int first_device_index = 1000;

/// Keeps Ctrl-C and its kin waiting, so that they cannot leave a network half made.
class SignalsHeld {
 public:
  SignalsHeld() {
    sigset_t held;
    sigemptyset(&held);
    for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGQUIT}) sigaddset(&held, signal);
    sigprocmask(SIG_BLOCK, &held, &before_);
  }
  ~SignalsHeld() { sigprocmask(SIG_SETMASK, &before_, nullptr); }

 private:
  sigset_t before_{};
};

Netlink netlink_in(const NetNamespace& space) {
  return space.inside([] { return Netlink(); });
}

NetNamespace namespace_of(const Topology::Node& node) {
  if (node.is_caller) return NetNamespace::current();
  auto space = NetNamespace::open(node.name);
  if (!space) throw Error("the namespace {} has disappeared", node.name);
  return std::move(*space);
}

void create_namespace(const std::string& name) {
  const NetNamespace space = NetNamespace::create();
  space.inside([] {
    Netlink netlink;
    netlink.set_alias("lo", our_mark);
    netlink.set_up("lo", true);
    set_net_sysctl("ipv4/ip_forward", "1");
  });
  space.set_name(name);
}

void create_link(const Topology& topology, std::size_t index) {
  const Topology::Link& link = topology.links[index];
  std::vector<NetNamespace> spaces;
  std::vector<Netlink::VethEnd> ends;
  for (const Topology::End& end : link.ends) {
    const Topology::Node& node = topology.nodes[end.node];
    spaces.push_back(namespace_of(node));
    const int unique = first_device_index + static_cast<int>(2 * index + ends.size());
    ends.push_back({end.device, spaces.back().descriptor(), node.is_caller ? 0 : unique});
  }
  // Linux heeds the second end's index only if the first end has one too.
  const std::size_t first = ends[0].index == 0 ? 1 : 0;
  netlink_in(spaces[first]).create_veth(ends[first], ends[1 - first], link.mtu);
  for (std::size_t side = 0; side < 2; ++side) {
    const Topology::End& end = link.ends[side];
    Netlink netlink = netlink_in(spaces[side]);
    netlink.set_alias(end.device, our_mark);
    spaces[side].inside([&] { disable_offloads(end.device); });
    netlink.add_address(end.device, end.required_address());
    netlink.set_up(end.device, true);
  }
}

/// The pairs go first: a program still running inside would keep the namespace and them alive.
void remove_namespace(const std::string& name) {
  if (const auto space = NetNamespace::open(name)) {
    Netlink netlink = netlink_in(*space);
    for (const Device& device : netlink.devices()) {
      if (device.alias == our_mark && device.is_ethernet) netlink.delete_device(device.name);
    }
  }
  NetNamespace::remove_name(name);
}

void refuse_collisions(const Topology& topology) {
  for (const Topology::Node& node : topology.nodes) {
    if (node.is_caller || !NetNamespace::is_name_taken(node.name)) continue;
    throw Error(
        "the namespace {} already exists; remove the earlier network with removeVNet, or put a "
        "prefix on line 1",
        node.name);
  }
  for (const Topology::Link& link : topology.links) {
    for (const Topology::End& end : link.ends) {
      if (!topology.nodes[end.node].is_caller || !Netlink().device(end.device)) continue;
      throw Error("{}:{}: the device {} already exists", topology.file, link.line, end.device);
    }
  }
}

template <typename Step>
void for_line(const Topology& topology, std::size_t line, Step step) {
  try {
    step();
  } catch (const Error& error) {
    throw Error("{}:{}: {}", topology.file, line, error.what());
  }
}

}  // namespace

void create(const Topology& topology) {
  refuse_collisions(topology);
  const SignalsHeld held;
  std::vector<std::string> created;
  try {
    for (const Topology::Node& node : topology.nodes) {
      if (node.is_caller) continue;
      create_namespace(node.name);
      created.push_back(node.name);
    }
    for (std::size_t link = 0; link < topology.links.size(); ++link) {
      for_line(topology, topology.links[link].line, [&] { create_link(topology, link); });
    }
    for (const Topology::Node& node : topology.nodes) {
      for (const Topology::Route& route : node.routes) {
        for_line(topology, route.line,
                 [&] { netlink_in(namespace_of(node)).add_route({route.prefix, route.gateway}); });
      }
    }
  } catch (...) {
    for (const std::string& name : created) remove_namespace(name);
    throw;
  }
}

std::size_t remove(const Topology& topology) {
  std::vector<std::string> ours;
  for (const Topology::Node& node : topology.nodes) {
    const auto space = node.is_caller ? std::nullopt : NetNamespace::open(node.name);
    if (!space) continue;
    const std::optional<Device> loopback = netlink_in(*space).device("lo");
    if (!loopback || loopback->alias != our_mark) {
      throw Error(
          "the namespace {} was not made by makeVNet, so nothing was removed; delNS {} "
          "deletes it",
          node.name, node.name);
    }
    ours.push_back(node.name);
  }
  const SignalsHeld held;
  for (const std::string& name : ours) remove_namespace(name);
  return ours.size();
}

}  // namespace vnet::named_network
