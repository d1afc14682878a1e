#include "control/mix_reports.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "control/reports.hpp"

namespace vnet::report {
namespace {

/// In the order of `mixnet::Packet`'s alternatives.
constexpr std::array<const char*, 6> mix_type_names{"stp", "flood", "lsa", "data", "ping", "onion"};

NamedValues<std::uint64_t> packet_counts(const mixnet::PacketCounts& counts) {
  NamedValues<std::uint64_t> by_type;
  for (std::size_t type = 0; type < counts.size(); ++type)
    by_type.emplace_back(mix_type_names.at(type), counts.at(type));
  return by_type;
}

std::vector<MixPortRow> mix_ports(const Node& node, const mixnet::Overlay& overlay) {
  const mixnet::Router& router = overlay.router();
  std::vector<MixPortRow> rows;
  for (mixnet::PortId id = 0; id < router.tree().port_count(); ++id) {
    const auto& port = overlay.port(id);
    const auto& neighbor = router.tree().neighbor(id);
    MixPortRow row{
        .port = id, .cost = router.cost(id), .role = std::string(name_of(router.role(id)))};
    if (port.interface) row.interface = node.ip().link().interface(*port.interface).name;
    if (neighbor || !port.interface) row.peer = port.peer;
    if (neighbor) row.neighbor = neighbor->address;
    rows.push_back(std::move(row));
  }
  return rows;
}

std::vector<MixRouteRow> mix_routes(const mixnet::Router& router) {
  std::vector<MixRouteRow> rows;
  for (const auto& [destination, path] : router.map().paths()) {
    if (path.vertices.size() < 2) continue;
    MixRouteRow row{.destination = static_cast<mixnet::Address>(destination), .cost = path.cost};
    for (std::size_t hop = 1; hop + 1 < path.vertices.size(); ++hop)
      row.route.push_back(static_cast<mixnet::Address>(path.vertices[hop]));
    rows.push_back(std::move(row));
  }
  return rows;
}

OnionState onion_state(const mixnet::OnionService& service, const mixnet::Config& config) {
  OnionState state{.relayed = service.counters().relayed,
                   .waiting = service.waiting(),
                   .cover_sent = service.counters().cover_sent,
                   .cover_received = service.counters().cover_received};
  if (config.keys) state.known_keys = config.keys->directory->size();
  if (config.cover_interval)
    state.cover_per_s = std::round(1000 / in_seconds(*config.cover_interval)) / 1000;
  return state;
}

MixMessage plain_message(mixnet::Packet packet, Duration age) {
  MixMessage message{.age_s = seconds(age), .type = mix_type_names.at(packet.index())};
  if (const mixnet::SourceRoute* route = route_of(packet))
    message.addressing = {route->source, route->destination, route->hops};
  if (const auto* data = std::get_if<mixnet::Data>(&packet))
    message.body = MessageBody::of(data->body);
  if (const auto* ping = std::get_if<mixnet::Ping>(&packet)) message.is_request = ping->is_request;
  return message;
}

}  // namespace

MixState mix_state(const mixnet::Router& router) {
  const mixnet::Config& config = router.config();
  MixState state{.strategy = config.strategy,
                 .mixing_factor = config.mixing_factor,
                 .pool = router.pool_size()};
  if (config.strategy != mixnet::Strategy::threshold)
    state.delay_ms = in_milliseconds(config.delay);
  if (config.strategy == mixnet::Strategy::pool) state.kept_back = config.pool_size;
  return state;
}

std::optional<mixnet::Address> mix_parent(const mixnet::Router& router) {
  const auto port = router.tree().parent();
  if (!port) return std::nullopt;
  const auto& parent = router.tree().neighbor(*port);
  if (!parent) return std::nullopt;
  return parent->address;
}

MixnetReply mixnet(Node& node, const mixnet::Overlay& overlay) {
  const mixnet::Router& router = overlay.router();
  MixnetReply reply{.address = router.config().address,
                    .root = router.tree().priority().root,
                    .hops_to_root = router.tree().priority().hops,
                    .parent = mix_parent(router),
                    .mix = mix_state(router),
                    .random_routing = router.config().random_routing,
                    .ports = mix_ports(node, overlay),
                    .routes = mix_routes(router),
                    .sent = packet_counts(router.sent()),
                    .received = packet_counts(router.received())};
  if (const mixnet::OnionService* service = node.onion())
    reply.onion = onion_state(*service, router.config());
  return reply;
}

ElectionReply election(const mixnet::Overlay& overlay) {
  const auto& timer = overlay.election();
  if (!timer) return {.has_begun = false};
  const mixnet::PriorityVector priority = overlay.router().tree().priority();
  return {.has_begun = true,
          .state = ElectionState{.root = priority.root,
                                 .hops = priority.hops,
                                 .converged_after = timer->settled_after(),
                                 .hellos = timer->hellos()}};
}

MixInboxReply mix_inbox(Node& node, TimePoint now) {
  std::vector<MixMessage> messages;
  for (const auto& [arrived, packet] : node.mix_inbox().items())
    messages.push_back(plain_message(packet, now - arrived));
  for (const auto& [arrived, delivery] : node.onion_inbox().items()) {
    messages.push_back({.age_s = seconds(now - arrived),
                        .type = "onion",
                        .id = delivery.number,
                        .reply_blocks = delivery.message.reply_blocks.size(),
                        .answers = delivery.answers,
                        .body = MessageBody::of(delivery.message.text)});
  }
  std::ranges::stable_sort(messages, std::greater(), &MixMessage::age_s);
  return {std::move(messages)};
}

}  // namespace vnet::report
