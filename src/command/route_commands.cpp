#include "command/commands.hpp"
#include "command/names.hpp"
#include "control/route_edits.hpp"

namespace vnet {
namespace {

struct RouteResult {
  std::string node;
  std::string action;
  EditedRoute route;

  void fields(auto& field) {
    field("node", node);
    field("action", action);
    field.flatten(route);
  }
};

/// As for `ip route`, an address alone is a host route.
Prefix prefix_argument(const std::string& text) {
  if (const auto host = Ipv4Address::parse(text)) return {*host, 32};
  return Arguments::require("PREFIX", Prefix::parse(text));
}

RouteEdit route_edit(const Invocation& call) {
  const Arguments& arguments = call.arguments();
  RouteEdit edit{prefix_argument(arguments.text("PREFIX"))};
  if (!arguments.has("VIA")) return edit;
  edit.via_name = arguments.text("VIA");
  edit.via = addresses_in(call, "VIA");
  return edit;
}

template <typename Request>
ExitStatus edit_route(const Invocation& call, const char* action) {
  const RouteResult result{call.arguments().text("NODE"), action,
                           call.ask(Request{route_edit(call)})};
  const auto& [prefix, gateway, interface] = result.route;
  call.say("{}: {} the route to {}{}{}", result.node, action, prefix,
           gateway ? fmt::format(" via {}", *gateway) : "", interface ? " on " + *interface : "");
  call.report(result);
  return ExitStatus::success;
}

}  // namespace

void add_route_commands(CommandTable& table) {
  const Parameter prefix = positional("PREFIX", "As in 10.1.0.0/16, or default");
  table.push_back(
      {"route add",
       "Give a node a static route",
       {node_parameter(), prefix, positional("VIA", "A neighbour's name or its address"),
        json_flag()},
       [](const Invocation& call) { return edit_route<AddRouteRequest>(call, "added"); }});
  table.push_back(
      {"route del",
       "Delete a static route",
       {node_parameter(), prefix, optional_positional("VIA", "Only the one through this neighbour"),
        json_flag()},
       [](const Invocation& call) { return edit_route<DeleteRouteRequest>(call, "deleted"); },
       {"delete"}});
}

}  // namespace vnet
