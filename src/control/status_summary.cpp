#include "control/status_summary.hpp"

#include <algorithm>
#include <ranges>

#include "control/mix_reports.hpp"
#include "control/reports.hpp"

namespace vnet::report {
namespace {

std::string format_route(const Prefix& prefix, std::optional<Ipv4Address> gateway,
                         std::string_view interface, std::string_view source,
                         std::optional<std::uint32_t> metric) {
  return fmt::format("{} {} {} {} {}\n", prefix, gateway ? gateway->to_string() : "-", interface,
                     source, metric ? std::to_string(*metric) : "-");
}

std::vector<MessageSummary> latest_messages(Node& node) {
  constexpr std::size_t max_messages = 5;
  static constexpr std::size_t max_text_size = 300;
  struct Arrival {
    TimePoint time;
    MessageSummary message;
  };
  std::vector<Arrival> latest;
  const auto add = [&](TimePoint arrived, std::string from, ByteView text) {
    const std::string_view start = text_of(text).substr(0, max_text_size);
    latest.push_back({arrived, {std::move(from), std::string(start)}});
  };
  for (const auto& [arrived, packet] : node.mix_inbox().items() | std::views::reverse) {
    if (latest.size() == max_messages) break;
    if (const auto* data = std::get_if<mixnet::Data>(&packet))
      add(arrived, std::to_string(number_of(data->route.source)), data->body);
  }
  for (const auto& [arrived, delivery] :
       node.onion_inbox().items() | std::views::reverse | std::views::take(max_messages))
    add(arrived, "onion", delivery.message.text);

  std::ranges::stable_sort(latest, std::greater(), &Arrival::time);
  std::vector<MessageSummary> messages;
  for (Arrival& arrival : latest | std::views::take(max_messages))
    messages.push_back(std::move(arrival.message));
  return messages;
}

}  // namespace

std::string route_line(const Node& node, const Route& route) {
  return format_route(route.prefix, route.gateway, egress_name(node, route), route.source->name,
                      route.metric);
}

std::string route_line(const RouteRow& row) {
  return format_route(row.prefix, row.gateway, row.interface, row.source, row.metric);
}

std::string route_lines(const Node& node) {
  std::string lines;
  const std::vector<Route> routes = node.ip().rib().best_routes();
  for (const Route& route : routes | std::views::take(StatusSummary::max_routes))
    lines += route_line(node, route);
  return lines;
}

std::optional<MixSummary> mix_summary(Node& node) {
  const mixnet::Overlay* overlay = node.mixnet();
  if (overlay == nullptr) return std::nullopt;
  const mixnet::Router& router = overlay->router();
  MixSummary mix{.address = router.config().address,
                 .root = router.tree().priority().root,
                 .pool = router.pool_size(),
                 .inbox = latest_messages(node),
                 .parent = mix_parent(router)};
  const auto port = router.tree().parent();
  if (!port || !mix.parent) return mix;
  if (const auto interface = overlay->port(*port).interface)
    mix.uplink = node.ip().link().interface(*interface).name;
  return mix;
}

NamedValues<std::uint64_t> drops_so_far(const Journal& journal) {
  NamedValues<std::uint64_t> drops;
  for (const DropReasonInfo& info : drop_reasons) {
    if (const std::uint64_t count = journal.drops(info.reason))
      drops.emplace_back(info.name, count);
  }
  return drops;
}

std::vector<NeighborSummary> neighbor_summaries(const Node& node, TimePoint now) {
  const LinkLayer& link = node.link();
  std::vector<NeighborSummary> summaries;
  for (const auto& [key, neighbor] :
       link.arp().neighbors() | std::views::take(StatusSummary::max_neighbors)) {
    summaries.push_back(
        {key.address, link.interface(key.interface).name, std::string(neighbor.state(now))});
  }
  return summaries;
}

std::vector<NeighborSummary> neighbor_summaries(const NeighborsReply& reply) {
  std::vector<NeighborSummary> summaries;
  for (const NeighborRow& row : reply.neighbors | std::views::take(StatusSummary::max_neighbors))
    summaries.push_back({row.address, row.interface, row.state});
  return summaries;
}

NamedValues<std::uint64_t> frames_sent(const Node& node) {
  NamedValues<std::uint64_t> counts;
  for (const Interface& interface : node.link().interfaces())
    counts.emplace_back(interface.name, interface.sent.frames);
  return counts;
}

StatusSummary status_summary(Node& node, std::optional<std::uint64_t> known_version,
                             TimePoint now) {
  StatusSummary summary{.routes_version = node.ip().rib().version(),
                        .route_count = node.ip().rib().size(),
                        .neighbors = neighbor_summaries(node, now),
                        .drops = drops_so_far(node.journal()),
                        .frames_sent = frames_sent(node),
                        .mix = mix_summary(node)};
  if (known_version != summary.routes_version) summary.routes = route_lines(node);
  return summary;
}

StatusSummary status_summary(const RoutesReply& routes, const NeighborsReply& neighbors,
                             const InterfacesReply& interfaces) {
  std::string lines;
  for (const RouteRow& row : routes.routes | std::views::take(StatusSummary::max_routes))
    lines += route_line(row);
  StatusSummary summary{.route_count = routes.routes.size(),
                        .neighbors = neighbor_summaries(neighbors),
                        .routes = std::move(lines)};
  for (const InterfaceRow& row : interfaces.interfaces)
    summary.frames_sent.emplace_back(row.name, row.tx_frames);
  return summary;
}

}  // namespace vnet::report
