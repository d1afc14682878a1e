#include "control/mix_reports.hpp"

#include <algorithm>
#include <array>

#include <nlohmann/json.hpp>

#include "control/reports.hpp"

namespace vnet::report {
namespace {

constexpr std::array<const char*, 6> mix_type_names{"stp", "flood", "lsa", "data", "ping", "onion"};

Json packet_counts(const mixnet::PacketCounts& counts) {
  Json by_type;
  for (std::size_t type = 0; type < counts.size(); ++type) {
    by_type[mix_type_names.at(type)] = counts.at(type);
  }
  return by_type;
}

Json mix_ports(const Node& node, const mixnet::Overlay& overlay) {
  const mixnet::Router& router = overlay.router();
  Json ports = Json::array();
  for (mixnet::PortId id = 0; id < router.tree().port_count(); ++id) {
    const auto& port = overlay.port(id);
    const auto& neighbor = router.tree().neighbor(id);
    Json& row = ports.emplace_back();
    row["port"] = id;
    row["interface"] =
        port.interface ? Json(node.ip().link().interface(*port.interface).name) : Json();
    row["peer"] = neighbor || !port.interface ? Json(port.peer.to_string()) : Json();
    row["neighbor"] = neighbor ? Json(number_of(neighbor->address)) : Json();
    row["cost"] = router.cost(id);
    row["role"] = name_of(router.role(id));
  }
  return ports;
}

Json mix_paths(const mixnet::Router& router) {
  Json paths = Json::array();
  for (const auto& [destination, path] : router.map().paths()) {
    if (path.vertices.size() < 2) continue;
    Json& row = paths.emplace_back();
    row["destination"] = destination;
    row["cost"] = path.cost;
    row["route"] = std::vector(path.vertices.begin() + 1, path.vertices.end() - 1);
  }
  return paths;
}

Json onion_state(const mixnet::OnionService* service, const mixnet::Config& config) {
  if (service == nullptr) return {};
  return {
      {"known_keys", config.keys->directory->size()},
      {"relayed", service->counters().relayed},
      {"waiting", service->waiting()},
      {"cover_per_s",
       config.cover_interval ? std::round(1000 / in_seconds(*config.cover_interval)) / 1000 : 0},
      {"cover_sent", service->counters().cover_sent},
      {"cover_received", service->counters().cover_received}};
}

}  // namespace

void add_mix_state(Json& object, const mixnet::Router& router) {
  const mixnet::Config& config = router.config();
  object["strategy"] = mixnet::strategy_names.at(static_cast<std::size_t>(config.strategy));
  object["mixing_factor"] = config.mixing_factor;
  object["pool"] = router.pool_size();
  if (config.strategy != mixnet::Strategy::threshold)
    object["delay_ms"] = in_milliseconds(config.delay);
  if (config.strategy == mixnet::Strategy::pool) object["kept_back"] = config.pool_size;
}

Json mixnet(Node& node, const mixnet::Overlay& overlay) {
  const mixnet::Router& router = overlay.router();
  const mixnet::SpanningTree& tree = router.tree();
  Json result;
  result["address"] = number_of(router.config().address);
  result["root"] = number_of(tree.priority().root);
  result["hops_to_root"] = tree.priority().hops;
  result["parent"] = nullptr;
  if (const auto port = tree.parent()) {
    if (const auto& parent = tree.neighbor(*port)) result["parent"] = number_of(parent->address);
  }
  add_mix_state(result, router);
  result["onion"] = onion_state(node.onion(), router.config());
  result["random_routing"] = router.config().random_routing;
  result["ports"] = mix_ports(node, overlay);
  result["routes"] = mix_paths(router);
  result["sent"] = packet_counts(router.sent());
  result["received"] = packet_counts(router.received());
  return result;
}

Json election(const mixnet::Overlay& overlay) {
  const auto& timer = overlay.election();
  if (!timer) return {{"begun", false}};
  const mixnet::PriorityVector priority = overlay.router().tree().priority();
  Json result{{"begun", true},
              {"root", number_of(priority.root)},
              {"hops", priority.hops},
              {"settled_ns", timer->settled_after().count()},
              {"hellos_ns", Json::array()}};
  for (const Duration sent : timer->hellos()) result["hellos_ns"].push_back(sent.count());
  return result;
}

Json mix_inbox(Node& node, TimePoint now) {
  Json rows = Json::array();
  for (auto [arrived, packet] : node.mix_inbox().items()) {
    Json& row = rows.emplace_back();
    row["age_s"] = seconds(now - arrived);
    row["type"] = mix_type_names.at(packet.index());
    if (const mixnet::SourceRoute* route = route_of(packet)) {
      row["source"] = number_of(route->source);
      row["destination"] = number_of(route->destination);
      row["route"] = mix_route(route->hops);
    }
    if (const auto* data = std::get_if<mixnet::Data>(&packet)) add_body(row, data->body);
    if (const auto* ping = std::get_if<mixnet::Ping>(&packet)) row["request"] = ping->is_request;
  }
  for (const auto& [arrived, delivery] : node.onion_inbox().items()) {
    Json& row = rows.emplace_back(
        Json{{"age_s", seconds(now - arrived)}, {"type", "onion"}, {"id", delivery.number}});
    row["reply_blocks"] = delivery.message.reply_blocks.size();
    if (delivery.answers) row["answers"] = *delivery.answers;
    add_body(row, delivery.message.text);
  }
  std::stable_sort(rows.begin(), rows.end(),
                   [](const Json& a, const Json& b) { return a["age_s"] > b["age_s"]; });
  return {{"messages", std::move(rows)}};
}

Json mix_route(const std::vector<mixnet::Address>& hops) {
  Json numbers = Json::array();
  for (const mixnet::Address hop : hops) numbers.push_back(number_of(hop));
  return numbers;
}

}  // namespace vnet::report
