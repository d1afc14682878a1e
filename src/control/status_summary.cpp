#include "control/status_summary.hpp"

#include <algorithm>
#include <ranges>

#include "control/mix_reports.hpp"
#include "control/reports.hpp"

namespace vnet::report {
namespace {

std::string route_line(const Prefix& prefix, std::optional<Ipv4Address> gateway,
                       std::string_view interface, std::string_view source,
                       std::optional<std::uint32_t> metric) {
  return fmt::format("{} {} {} {} {}\n", prefix, gateway ? gateway->to_string() : "-", interface,
                     source, metric ? std::to_string(*metric) : "-");
}

std::string route_lines(const Node& node) {
  std::string lines;
  const std::vector<Route> routes = node.ip().rib().best_routes();
  for (const Route& route : routes | std::views::take(StatusSummary::max_routes)) {
    const std::string_view interface = egress_name(node, route);
    lines += route_line(route.prefix, route.gateway, interface, route.source->name, route.metric);
  }
  return lines;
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

MixSummary mix_summary(Node& node, const mixnet::Overlay& overlay) {
  const mixnet::Router& router = overlay.router();
  MixSummary mix{.address = router.config().address,
                 .root = router.tree().priority().root,
                 .pool = router.pool_size(),
                 .inbox = latest_messages(node),
                 .parent = mix_parent(router)};
  const auto port = router.tree().parent();
  if (!port || !mix.parent) return mix;
  if (const auto interface = overlay.port(*port).interface)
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

}  // namespace

StatusSummary status_summary(Node& node, std::optional<std::uint64_t> known_version,
                             TimePoint now) {
  const LinkLayer& link = node.ip().link();
  StatusSummary summary{.routes_version = node.ip().rib().version(),
                        .route_count = node.ip().rib().size(),
                        .drops = drops_so_far(node.journal())};
  if (known_version != summary.routes_version) summary.routes = route_lines(node);
  for (const auto& [key, neighbor] :
       link.arp().neighbors() | std::views::take(StatusSummary::max_neighbors)) {
    summary.neighbors.push_back(
        {key.address, link.interface(key.interface).name, std::string(neighbor.state(now))});
  }
  for (const Interface& interface : link.interfaces())
    summary.frames_sent.emplace_back(interface.name, interface.sent.frames);
  if (const mixnet::Overlay* overlay = node.mixnet()) summary.mix = mix_summary(node, *overlay);
  return summary;
}

StatusSummary status_summary(const RoutesReply& routes, const NeighborsReply& neighbors,
                             const InterfacesReply& interfaces) {
  std::string lines;
  for (const RouteRow& row : routes.routes | std::views::take(StatusSummary::max_routes))
    lines += route_line(row.prefix, row.gateway, row.interface, row.source, row.metric);
  StatusSummary summary{.route_count = routes.routes.size(), .routes = std::move(lines)};
  for (const NeighborRow& row :
       neighbors.neighbors | std::views::take(StatusSummary::max_neighbors))
    summary.neighbors.push_back({row.address, row.interface, row.state});
  for (const InterfaceRow& row : interfaces.interfaces)
    summary.frames_sent.emplace_back(row.name, row.tx_frames);
  return summary;
}

}  // namespace vnet::report
