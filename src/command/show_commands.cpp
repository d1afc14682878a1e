#include <algorithm>
#include <iterator>
#include <utility>

#include "base/drop_reason.hpp"
#include "command/commands.hpp"
#include "command/table_text.hpp"
#include "control/mix_messages.hpp"
#include "control/packet_messages.hpp"
#include "control/table_messages.hpp"

namespace vnet {
namespace {

void say_routes(const Invocation& call, const RoutesReply& reply) {
  Table table({"PREFIX", "GATEWAY", "INTERFACE", "SOURCE", "PROTOCOL", "METRIC", "AGE(s)", "PATH"});
  for (const RouteRow& row : reply.routes) {
    table.add(row.prefix, row.first_next_hop().gateway_text(), row.interface, row.source,
              row.protocol, row.metric, row.age_s, row.path);
    for (const NextHopRow& other : row.other_next_hops)
      table.add("  or", other.gateway_text(), other.interface, row.source, row.protocol, row.metric,
                row.age_s, "-");
  }
  table.drop_if_blank("PROTOCOL");
  table.drop_if_blank("PATH");
  table.say(call);
}

void say_neighbors(const Invocation& call, const NeighborsReply& reply) {
  Table table({"ADDRESS", "MAC", "INTERFACE", "STATE", "QUEUED", "AGE(s)"});
  for (const NeighborRow& row : reply.neighbors)
    table.add(row.address, row.mac, row.interface, row.state, row.queued, row.age_s);
  table.say(call);
}

void say_interfaces(const Invocation& call, const InterfacesReply& reply) {
  Table table({"NAME", "UP", "ADDRESSES", "MAC", "MTU", "RECEIVED", "SENT"});
  for (const InterfaceRow& row : reply.interfaces)
    table.add(row.name, row.is_up, row.addresses, row.mac, row.mtu, row.rx_frames, row.tx_frames);
  table.say(call);
}

void say_bfd(const Invocation& call, const BfdReply& reply) {
  Table table({"NEIGHBOR", "INTERFACE", "STATE", "INTERVAL(ms)", "DETECTION(ms)", "AGE(s)"});
  for (const BfdSessionRow& row : reply.sessions)
    table.add(row.address, row.interface, row.state, row.interval_ms, row.detection_ms, row.age_s);
  table.say(call);
}

void say_counters(const Invocation& call, const CountersReply& reply) {
  for (const auto& [name, count] : NamedCells::of(reply.ip)) call.say("{:<12} {}", name, count);
  Table table({"DROPPED", "COUNT", "MEANING"});
  for (const DropReasonInfo& info : drop_reasons) {
    for (const auto& [reason, count] : reply.drops) {
      if (count > 0 && reason == info.name) table.add(info.name, count, info.meaning);
    }
  }
  call.say("");
  if (table.is_empty()) return call.say("Nothing has been dropped.");
  table.say(call);
}

void say_mixnet(const Invocation& call, const MixnetReply& reply) {
  call.say("address {}, root {}, hops to the root {}, parent {}", number_of(reply.address),
           number_of(reply.root), reply.hops_to_root, cell_text(reply.parent));
  call.say("{}; {} routing", describe_mix(reply.mix),
           reply.random_routing ? "random" : "shortest-path");
  if (const auto& onion = reply.onion) {
    call.say("onion: {} known, {} relayed, {} waiting; cover at {:g}/s, {} sent, {} received",
             counted(onion->known_keys, "key"), onion->relayed, onion->waiting, onion->cover_per_s,
             onion->cover_sent, onion->cover_received);
  }
  Table ports({"PORT", "INTERFACE", "PEER", "NEIGHBOR", "COST", "ROLE"});
  for (const MixPortRow& row : reply.ports)
    ports.add(row.port, row.interface, row.peer, row.neighbor, row.cost, row.role);
  Table routes({"DESTINATION", "COST", "THROUGH"});
  for (const MixRouteRow& row : reply.routes) routes.add(row.destination, row.cost, row.route);
  call.say("");
  ports.say(call);
  call.say("");
  routes.say(call);
}

void say_received(const Invocation& call, const ReceivedReply& reply) {
  Table table({"AGE(s)", "FROM", "PROTOCOL", "TTL", "TEXT"});
  for (const ReceivedDatagram& row : reply.datagrams)
    table.add(row.age_s, row.source, row.protocol, row.ttl, row.body.text);
  table.say(call);
}

template <typename R>
typename R::Reply ask_for_all(const Invocation& call, const R& request) {
  return call.ask(request);
}

/// Routes come in pages.
RoutesReply ask_for_all(const Invocation& call, const RoutesRequest& request) {
  RoutesReply all = call.ask(request);
  while (all.next) {
    RoutesReply page = call.ask(RoutesRequest{.first = all.next});
    std::ranges::move(page.routes, std::back_inserter(all.routes));
    all.next = page.next;
  }
  return all;
}

/// The command `show ACTION`.
template <typename R>
Command show(std::string summary, void (*say)(const Invocation&, const typename R::Reply&),
             std::vector<std::string> synonyms = {}) {
  const auto run = [say](const Invocation& call) {
    const typename R::Reply reply = ask_for_all(call, R{});
    if (!call.wants_json()) say(call, reply);
    call.report(reply);
    return ExitStatus::success;
  };
  return {fmt::format("show {}", R::action),
          std::move(summary),
          {node_parameter(), json_flag()},
          run,
          std::move(synonyms)};
}

}  // namespace

void add_show_commands(CommandTable& table) {
  table.push_back(show<RoutesRequest>("The routes in use", say_routes, {"route"}));
  table.push_back(
      show<NeighborsRequest>("The ARP table; also show arp", say_neighbors, {"arp", "neighbours"}));
  table.push_back(show<InterfacesRequest>("Devices, addresses and frame counts", say_interfaces,
                                          {"interface"}));
  table.push_back(show<BfdRequest>("The BFD session with each routing neighbour", say_bfd));
  table.push_back(show<CountersRequest>("Datagram counts, and every drop by reason", say_counters));
  table.push_back(
      show<MixnetRequest>("The spanning tree, the mix and the mixnet routes", say_mixnet));
  table.push_back(show<ReceivedRequest>("Test datagrams (protocols 0, 253 and 254) that arrived",
                                        say_received));
}

}  // namespace vnet
