#include "formats/topology_record.hpp"

#include <algorithm>

#include "link/interface.hpp"
#include "topology/machines.hpp"

namespace vnet {
namespace {

std::vector<std::string> flags_of(const IrcSettings& irc) {
  std::vector<std::string> flags;
  for (const IrcSwitch& one : irc_switches) {
    if (irc.*one.member) flags.emplace_back(one.flag);
  }
  return flags;
}

IrcSettings irc_settings_from(const std::vector<std::string>& flags) {
  IrcSettings irc;
  for (const IrcSwitch& one : irc_switches)
    irc.*one.member = std::ranges::count(flags, one.flag) > 0;
  return irc;
}

TopologyRecord::Node record_of(const Topology& topology, const Topology::Node& node) {
  TopologyRecord::Node record{.name = node.name,
                              .kind = std::string(node.kind->name),
                              .is_caller = node.is_caller,
                              .forwards = node.forwards,
                              .options = node.settings.to_options().values(),
                              .daemon_config = node.daemon_config,
                              .program = node.program};
  record.provisioning = node.provisioning;
  for (const StaticRoute& route : node.routes)
    record.routes.push_back({route.prefix, route.gateway});
  record.position = node.position;
  if (node.irc) record.irc_flags = flags_of(*node.irc);
  if (!topology.machines.empty()) record.machine = topology.machines[node.machine].name;
  return record;
}

TopologyRecord::Link record_of(const Topology& topology, const Topology::Link& link) {
  TopologyRecord::Link record{.subnet = link.subnet_text(),
                              .mtu = link.mtu,
                              .impairment = ImpairmentText::of(link.impairment),
                              .one_way = OneWayText::of(topology, link.one_way),
                              .is_hub = link.is_hub};
  for (const Topology::End& end : link.ends)
    record.ends.push_back({topology.nodes[end.node].name, end.device, end.address, end.chosen_mac});
  return record;
}

Topology::Node node_from(const TopologyRecord::Node& record, const Topology& topology) {
  if (record.name.empty()) throw Error("a node has no name");
  Topology::Node node{.name = record.name,
                      .kind = Arguments::require("kind", parse_node_kind(record.kind)),
                      .is_caller = record.is_caller,
                      .forwards = record.forwards,
                      .settings = NodeSettings::from_options(Arguments(record.options)),
                      .daemon_config = record.daemon_config,
                      .program = record.program};
  node.provisioning = record.provisioning;
  for (const auto& [prefix, gateway] : record.routes) node.routes.push_back({{prefix, gateway}});
  node.position = record.position;
  if (record.irc_flags) node.irc = irc_settings_from(*record.irc_flags);
  if (!topology.machines.empty())
    node.machine =
        Arguments::require("machine", machine_named(topology, record.machine.value_or("")));
  return node;
}

Topology::Link link_from(const TopologyRecord::Link& record, const Topology& topology) {
  if (record.ends.empty()) throw Error("a link has no ends");
  if (record.mtu < min_mtu) throw Error("a link has no MTU");
  Topology::Link link{.mtu = record.mtu,
                      .impairment = record.impairment.parse(),
                      .one_way = OneWayText::parse(topology, record.one_way),
                      .is_hub = record.is_hub};
  for (const auto& [node, device, address, mac] : record.ends) {
    if (address.has_value() != record.ends.front().address.has_value())
      throw Error("only some ends of a link have an address");
    link.ends.push_back({topology.node_named(node), device, address, mac});
  }
  return link;
}

}  // namespace

TopologyRecord TopologyRecord::of(const Topology& topology) {
  TopologyRecord record{.offload = topology.offload};
  for (const Topology::Node& node : topology.nodes)
    record.nodes.push_back(record_of(topology, node));
  for (const Topology::Link& link : topology.links)
    record.links.push_back(record_of(topology, link));
  for (const Topology::Machine& one : topology.machines)
    record.machines.push_back(
        {one.name, one.address, one.mtu, one.ssh, one.program, one.uses_sudo});
  return record;
}

Topology TopologyRecord::parse() const {
  Topology topology{.offload = offload};
  for (const Machine& one : machines)
    topology.machines.push_back(
        {one.name, one.address, one.mtu, one.ssh, one.program, one.uses_sudo});
  for (const Node& node : nodes) topology.nodes.push_back(node_from(node, topology));
  for (const Link& link : links) topology.links.push_back(link_from(link, topology));
  return topology;
}

std::string topology_to_json(const Topology& topology) {
  return to_json(TopologyRecord::of(topology));
}

Topology topology_from_json(std::string_view json) {
  return from_json<TopologyRecord>(json).parse();
}

}  // namespace vnet
