#include "control/status_summary.hpp"

#include <algorithm>
#include <ranges>

#include <nlohmann/json.hpp>

#include "base/text.hpp"

namespace vnet::report {
namespace {

/// One line for each: "PREFIX GATEWAY INTERFACE SOURCE METRIC", with "-" for no gateway.
std::string route_lines(const Node& node) {
  std::string lines;
  const std::vector<Route> routes = node.ip().rib().best_routes();
  for (const Route& route : routes | std::views::take(most_routes_shown)) {
    lines += fmt::format(
        "{} {} {} {} {}\n", route.prefix, route.gateway ? route.gateway->to_string() : "-",
        node.ip().link().interface(route.interface).name, name_of(route.source), route.metric);
  }
  return lines;
}

Json latest_messages(Node& node) {
  constexpr std::size_t most = 5;
  std::vector<std::pair<TimePoint, Json>> latest;
  const auto add = [&](TimePoint arrived, const std::string& from, ByteView text) {
    latest.emplace_back(
        arrived, Json::array({from, text_of(text.first(std::min<std::size_t>(text.size(), 300)))}));
  };
  for (const auto& [arrived, packet] : node.mix_inbox().items() | std::views::reverse) {
    if (latest.size() == most) break;
    if (const auto* data = std::get_if<mixnet::Data>(&packet))
      add(arrived, std::to_string(number_of(data->route.source)), data->body);
  }
  for (const auto& [arrived, delivery] :
       node.onion_inbox().items() | std::views::reverse | std::views::take(most))
    add(arrived, "onion", delivery.message.text);
  std::ranges::stable_sort(latest, std::greater(), [](const auto& entry) { return entry.first; });
  Json rows = Json::array();
  for (auto& [arrived, row] : latest | std::views::take(most)) rows.push_back(std::move(row));
  return rows;
}

Json mix_glance(Node& node, const mixnet::Overlay& overlay) {
  const mixnet::Router& router = overlay.router();
  Json mix{{"address", number_of(router.config().address)},
           {"root", number_of(router.tree().priority().root)},
           {"pool", router.pool_size()},
           {"inbox", latest_messages(node)}};
  const auto port = router.tree().parent();
  if (!port || !router.tree().neighbor(*port)) return mix;
  mix["parent"] = number_of(router.tree().neighbor(*port)->address);
  if (const auto interface = overlay.port(*port).interface)
    mix["uplink"] = node.ip().link().interface(*interface).name;
  return mix;
}

}  // namespace

Json glance(Node& node, std::optional<std::uint64_t> known_version, TimePoint now) {
  const LinkLayer& link = node.ip().link();
  Json result{{"version", node.ip().rib().version()},
              {"route_count", node.ip().rib().size()},
              {"neighbors", Json::array()},
              {"drops", Json::object()},
              {"sent", Json::object()}};
  if (known_version != node.ip().rib().version()) result["routes"] = route_lines(node);
  for (const auto& [key, neighbor] :
       link.arp().neighbors() | std::views::take(most_neighbors_shown))
    result["neighbors"].push_back(Json::array(
        {key.address.to_string(), link.interface(key.interface).name, neighbor.state(now)}));
  for (const DropReasonInfo& info : drop_reasons) {
    if (const std::uint64_t count = node.journal().drops(info.reason))
      result["drops"][std::string(info.name)] = count;
  }
  for (const Interface& interface : link.interfaces())
    result["sent"][interface.name] = interface.sent.frames;
  if (const mixnet::Overlay* overlay = node.mixnet()) result["mix"] = mix_glance(node, *overlay);
  return result;
}

Json glance_from(const Json& routes, const Json& neighbors, const Json& interfaces) {
  const auto word = [](const Json& value) {
    return value.is_string() ? value.get<std::string>() : value.is_null() ? "-" : value.dump();
  };
  Json result{
      {"route_count", routes.size()}, {"neighbors", Json::array()}, {"sent", Json::object()}};
  std::string lines;
  for (std::size_t index = 0; index < std::min(routes.size(), most_routes_shown); ++index) {
    for (const char* field : {"prefix", "gateway", "interface", "source"})
      lines += word(routes[index].at(field)) + ' ';
    lines += word(routes[index].at("metric")) + '\n';
  }
  result["routes"] = lines;
  for (const Json& row : neighbors) {
    if (result["neighbors"].size() < most_neighbors_shown)
      result["neighbors"].push_back(
          Json::array({row.at("address"), row.at("interface"), row.at("state")}));
  }
  for (const Json& row : interfaces) result["sent"][word(row.at("name"))] = row.at("tx_frames");
  return result;
}

}  // namespace vnet::report
