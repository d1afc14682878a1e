#include "formats/topology_json.hpp"

#include <algorithm>

#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "base/units.hpp"
#include "topology/machines.hpp"

namespace vnet {
namespace {

const std::string& text_at(const Json& object, const char* key) {
  return object.at(key).get_ref<const std::string&>();
}

void add_impairment(Json& object, const Impairment& impairment) {
  object["delay"] = format_duration(impairment.delay);
  object["jitter"] = format_duration(impairment.jitter);
  object["loss"] = format_ratio(impairment.loss);
  object["rate"] = format_rate(impairment.rate);
}

Impairment impairment_in(const Json& object) {
  Impairment impairment;
  for (const char* name : impairment_names) {
    if (const auto set = impairment.set(name, text_at(object, name)); !set)
      throw Error("{}", set.error());
  }
  return impairment;
}

/// The flags of its programs, or null.
Json irc_to_json(const std::optional<IrcSettings>& irc) {
  if (!irc) return {};
  Json flags = Json::array();
  for (const IrcSwitch& one : irc_switches) {
    if ((*irc).*one.member) flags.push_back(one.flag);
  }
  return flags;
}

std::optional<IrcSettings> irc_from_json(const Json& json) {
  if (json.is_null()) return std::nullopt;
  const auto flags = json.get<std::vector<std::string>>();
  IrcSettings irc;
  for (const IrcSwitch& one : irc_switches)
    irc.*one.member = std::ranges::count(flags, one.flag) > 0;
  return irc;
}

Json node_to_json(const Topology::Node& node) {
  Json routes = Json::array();
  for (const StaticRoute& route : node.routes) {
    routes.push_back(
        {{"prefix", route.prefix.to_string()}, {"gateway", route.gateway.to_string()}});
  }
  return {{"name", node.name},
          {"kind", node.kind->name},
          {"caller", node.is_caller},
          {"forwards", node.forwards},
          {"routes", std::move(routes)},
          {"options", node.settings.to_options().values()},
          {"config", node.daemon_config},
          {"irc", irc_to_json(node.irc)},
          {"program", node.program}};
}

Topology::Node node_from_json(const Json& json) {
  Topology::Node node{.name = text_at(json, "name"),
                      .kind = Arguments::require("kind", parse_node_kind(text_at(json, "kind"))),
                      .is_caller = json.at("caller").get<bool>(),
                      .forwards = json.at("forwards").get<bool>(),
                      .settings = NodeSettings::from_options(
                          Arguments(json.at("options").get<Arguments::Values>())),
                      .daemon_config = text_at(json, "config"),
                      .program = json.value("program", "")};
  node.irc = irc_from_json(json.value("irc", Json()));
  for (const Json& route : json.at("routes")) {
    node.routes.push_back(
        {{Arguments::require("prefix", Prefix::parse(text_at(route, "prefix"))),
          Arguments::require("gateway", Ipv4Address::parse(text_at(route, "gateway")))}});
  }
  return node;
}

}  // namespace

Json topology_to_json(const Topology& topology) {
  Json nodes = Json::array();
  for (const Topology::Node& node : topology.nodes) {
    nodes.push_back(node_to_json(node));
    nodes.back()["machine"] =
        topology.machines.empty() ? Json() : Json(topology.machines[node.machine].name);
  }
  Json machines = Json::array();
  for (const Topology::Machine& machine : topology.machines)
    machines.push_back({{"name", machine.name},
                        {"address", machine.address.to_string()},
                        {"mtu", machine.mtu},
                        {"ssh", machine.ssh},
                        {"vnet", machine.program},
                        {"sudo", machine.uses_sudo}});
  Json links = Json::array();
  for (const Topology::Link& link : topology.links) {
    Json ends = Json::array();
    for (const Topology::End& end : link.ends) {
      ends.push_back({{"node", topology.nodes[end.node].name},
                      {"device", end.device},
                      {"address", end.address ? Json(end.address->to_string()) : Json()}});
    }
    links.push_back({{"subnet", link.subnet_text()}, {"ends", std::move(ends)}, {"mtu", link.mtu}});
    add_impairment(links.back(), link.impairment);
  }
  return {
      {"nodes", std::move(nodes)}, {"links", std::move(links)}, {"machines", std::move(machines)}};
}

Topology topology_from_json(const Json& json) {
  Topology topology;
  for (const Json& machine : json.value("machines", Json::array())) {
    topology.machines.push_back(
        {text_at(machine, "name"),
         Arguments::require("address", Ipv4Address::parse(text_at(machine, "address"))),
         machine.at("mtu").get<std::size_t>(), text_at(machine, "ssh"), text_at(machine, "vnet"),
         machine.at("sudo").get<bool>()});
  }
  for (const Json& node : json.at("nodes")) {
    topology.nodes.push_back(node_from_json(node));
    if (!topology.machines.empty())
      topology.nodes.back().machine =
          Arguments::require("machine", machine_named(topology, text_at(node, "machine")));
  }
  for (const Json& entry : json.at("links")) {
    Topology::Link& link = topology.links.emplace_back();
    link.mtu = entry.at("mtu").get<std::size_t>();
    link.impairment = impairment_in(entry);
    for (const Json& end : entry.at("ends")) {
      Topology::End& own = link.ends.emplace_back();
      own.node = topology.node_named(text_at(end, "node"));
      own.device = text_at(end, "device");
      if (!end.at("address").is_null())
        own.address =
            Arguments::require("address", InterfaceAddress::parse(text_at(end, "address")));
    }
    if (link.ends.size() < 2) throw Error("a link has fewer than two ends");
  }
  return topology;
}

}  // namespace vnet
