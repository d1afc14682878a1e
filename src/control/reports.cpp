#include "control/reports.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "control/mix_reports.hpp"

namespace vnet::report {
namespace {

template <typename T>
Json text_or_null(const std::optional<T>& value) {
  return value ? Json(value->to_string()) : Json();
}

double milliseconds(Duration duration) {
  return std::round(in_milliseconds(duration) * 1000) / 1000;
}

Json route_row(const Node& node, const Route& route, TimePoint now) {
  Json row;
  row["prefix"] = route.prefix.to_string();
  row["gateway"] = text_or_null(route.gateway);
  row["interface"] = node.ip().link().interface(route.interface).name;
  row["source"] = name_of(route.source);
  row["metric"] = route.metric;
  row["learned_from"] = text_or_null(route.learned_from);
  row["age_s"] = seconds(now - route.since);
  row["tag"] = route.tag;
  row["aggregate"] = route.is_aggregate;
  if (route.source < RouteSource::rip || route.is_aggregate) return row;
  for (const std::uint32_t router : node.routing()->path_to(route.prefix))
    row["path"].push_back(Ipv4Address{router}.to_string());
  return row;
}

Json neighbor_row(const Node& node, const NeighborKey& key, const Neighbor& neighbor,
                  TimePoint now) {
  Json row;
  row["address"] = key.address.to_string();
  row["mac"] = text_or_null(neighbor.mac);
  row["interface"] = node.ip().link().interface(key.interface).name;
  row["state"] = neighbor.state(now);
  row["age_s"] = neighbor.mac ? Json(seconds(now - neighbor.confirmed)) : Json();
  row["queued"] = neighbor.waiting.size();
  return row;
}

}  // namespace

Json routes(const Node& node, const Prefix& first, TimePoint now) {
  constexpr std::size_t page_size = 5000;
  const std::vector<Route> routes = node.ip().rib().best_routes();
  Json page{{"routes", Json::array()}};
  auto route = std::ranges::lower_bound(routes, first, {}, &Route::prefix);
  for (Json& rows = page["routes"]; route != routes.end() && rows.size() < page_size; ++route)
    rows.push_back(route_row(node, *route, now));
  if (route != routes.end()) page["next"] = route->prefix.to_string();
  return page;
}

bool would_lead_to(const InterfaceState& interface, const std::vector<StaticRoute>& routes,
                   Ipv4Address destination) {
  const auto leads_there = [&](const StaticRoute& route) {
    return route.prefix.contains(destination) && interface.is_neighbor(route.gateway);
  };
  return !interface.up &&
         (interface.is_neighbor(destination) || std::ranges::any_of(routes, leads_there));
}

Json lookup(const Node& node, Ipv4Address destination, TimePoint now) {
  const IpLayer& ip = node.ip();
  Json result{{"destination", destination.to_string()},
              {"local", ip.is_local(destination)},
              {"forwards", ip.config().forwards}};
  const Route* route = destination.is_unicast() ? ip.rib().lookup(destination) : nullptr;
  if (route == nullptr) {
    for (const Interface& interface : ip.link().interfaces()) {
      if (would_lead_to(interface, node.config().routes, destination))
        result["without_carrier"] = interface.name;
    }
    return result;
  }
  const NeighborKey next{route->interface, route->next_hop(destination)};
  result["route"] = route_row(node, *route, now);
  result["next_hop"] = next.address.to_string();
  result["source"] = ip.source_for({destination}).value_or(Ipv4Address{}).to_string();
  if (ip.link().interface(next.interface).is_over_udp) result["over_udp"] = true;
  if (const bfd::Monitor* monitor = node.bfd();
      monitor != nullptr && monitor->peers().contains(next)) {
    const bfd::Monitor::Peer& watch = monitor->peers().at(next);
    if (watch.has_been_up)
      result["bfd"] = watch.session.state() == bfd::State::up ? "up" : "failed";
  }
  const auto& neighbors = ip.link().arp().neighbors();
  if (const auto entry = neighbors.find(next); entry != neighbors.end()) {
    result["arp"] = neighbor_row(node, next, entry->second, now);
  }
  return result;
}

Json progress(Node& node) {
  Json result{{"routes", node.ip().rib().size()}, {"version", node.ip().rib().version()}};
  result["busy"] = node.routing() != nullptr && !node.routing()->is_converged();
  if (const bfd::Monitor* monitor = node.bfd()) {
    result["bfd_up"] = std::ranges::count(monitor->peers(), bfd::State::up, [](const auto& entry) {
      return entry.second.session.state();
    });
  }
  if (const mixnet::Overlay* overlay = node.mixnet()) {
    std::uint64_t total_cost = 0;
    for (const auto& [destination, path] : overlay->router().map().paths()) total_cost += path.cost;
    result["mix_nodes"] = overlay->router().map().paths().size();
    result["mix_cost"] = total_cost;
    result["mix_root"] = number_of(overlay->router().tree().priority().root);
  }
  return result;
}

Json neighbors(const Node& node, TimePoint now) {
  Json rows = Json::array();
  for (const auto& [key, neighbor] : node.ip().link().arp().neighbors()) {
    rows.push_back(neighbor_row(node, key, neighbor, now));
  }
  return {{"neighbors", std::move(rows)}};
}

Json bfd_sessions(const Node& node, TimePoint now) {
  Json rows = Json::array();
  if (node.bfd() == nullptr) return {{"sessions", rows}};
  for (const auto& [neighbor, watch] : node.bfd()->peers()) {
    const bfd::Session& session = watch.session;
    Json& row = rows.emplace_back();
    row["address"] = neighbor.address.to_string();
    row["interface"] = node.ip().link().interface(neighbor.interface).name;
    row["state"] = name_of(session.state());
    row["interval_ms"] = milliseconds(session.interval());
    row["detection_ms"] =
        session.hears_peer() ? Json(milliseconds(session.detection_time())) : Json();
    row["age_s"] = seconds(now - watch.since);
    row["poor_link"] = session.has_poor_link();
  }
  return {{"sessions", std::move(rows)}};
}

Json interface_row(const Interface& interface) {
  Json row;
  row["name"] = interface.name;
  row["up"] = interface.up;
  row["addresses"] = Json::array();
  for (const InterfaceAddress& own : interface.addresses)
    row["addresses"].push_back(own.to_string());
  row["mac"] = interface.mac.to_string();
  row["mtu"] = interface.mtu;
  row["rx_frames"] = interface.received.frames;
  row["rx_bytes"] = interface.received.bytes;
  row["tx_frames"] = interface.sent.frames;
  row["tx_bytes"] = interface.sent.bytes;
  return row;
}

Json interfaces(const Node& node) {
  Json rows = Json::array();
  for (const Interface& interface : node.ip().link().interfaces())
    rows.push_back(interface_row(interface));
  return {{"interfaces", std::move(rows)}};
}

Json counters(const Node& node) {
  const IpCounters& ip = node.ip().counters();
  Json result;
  result["ip"] = {{"delivered", ip.delivered},
                  {"forwarded", ip.forwarded},
                  {"originated", ip.originated},
                  {"fragmented", ip.fragmented},
                  {"reassembled", ip.reassembled}};
  result["routes"] = node.ip().rib().size();
  result["routing_messages"] = node.routing() == nullptr ? 0 : node.routing()->messages_sent();
  for (const DropReasonInfo& info : drop_reasons) {
    result["drops"][std::string(info.name)] = node.journal().drops(info.reason);
  }
  return result;
}

Json test_inbox(const Inbox<TestDatagram>& inbox, TimePoint now) {
  Json rows = Json::array();
  for (const auto& [arrived, datagram] : inbox.items()) {
    Json& row = rows.emplace_back();
    row["age_s"] = seconds(now - arrived);
    row["source"] = datagram.source.to_string();
    row["destination"] = datagram.destination.to_string();
    row["protocol"] = datagram.protocol;
    row["ttl"] = datagram.ttl;
    add_body(row, datagram.payload);
  }
  return {{"datagrams", std::move(rows)}};
}

Json probe(const ProbeOutcome& outcome) {
  Json row;
  row["sequence"] = outcome.sequence;
  row["sent_ms"] = milliseconds(outcome.sent_after);
  row["status"] = outcome.unsent ? "error" : "timeout";
  if (outcome.unsent) add_reason(row, *outcome.unsent);
  if (!outcome.answer) return row;

  const ProbeAnswer& answer = *outcome.answer;
  row["status"] = answer.error ? "error" : "reply";
  row["rtt_ms"] = milliseconds(outcome.waited);
  if (answer.from) {
    row["from"] = answer.from->to_string();
    row["ttl"] = answer.ttl;
  } else {
    row["route"] = mix_route({answer.route.rbegin(), answer.route.rend()});
  }
  if (!answer.error) return row;
  if (const auto reason = answer.error->reported_reason()) {
    add_reason(row, *reason);
    if (reason == DropReason::fragmentation_needed) row["mtu"] = answer.error->parameter & 0xffff;
  } else {
    row["reason"] = "icmp_error";
    row["explanation"] = fmt::format("ICMP type {}, code {}", static_cast<int>(answer.error->type),
                                     answer.error->code);
  }
  return row;
}

double seconds(Duration duration) { return std::round(in_milliseconds(duration)) / 1000; }

void add_body(Json& message, ByteView body) {
  message["size"] = body.size();
  message["text"] = text_of(body);
  message["hex"] = to_hex(body);
}

void add_reason(Json& object, DropReason reason) {
  object["reason"] = describe(reason).name;
  object["explanation"] = describe(reason).meaning;
}

}  // namespace vnet::report
