#pragma once

#include <optional>
#include <string>
#include <vector>

#include "control/request.hpp"
#include "ip/static_routes.hpp"

/// The requests of `vnet route`, and their rules, which are the same for every kind of node.
namespace vnet {

struct EditedRoute {
  Prefix prefix;
  std::optional<Ipv4Address> gateway;
  std::optional<std::string> interface;

  void fields(auto& field) {
    field("prefix", prefix);
    field("gateway", gateway);
    field("interface", interface);
  }
};

struct RouteEdit {
  Prefix prefix;
  /// The gateway, or all the addresses of the neighbour that is to be it. Empty for any.
  AddressList via;
  std::string via_name;  ///< As the user gave it.

  void arguments(ArgumentCodec& argument) {
    argument.parsed("PREFIX", prefix);
    argument.json("addresses", via);
    argument.text("VIA", via_name);
  }
};

struct AddRouteRequest : RouteEdit {
  static constexpr std::string_view action = "add-route";
  using Reply = EditedRoute;
};

struct DeleteRouteRequest : RouteEdit {
  static constexpr std::string_view action = "delete-route";
  using Reply = EditedRoute;
};

/// What an edit is checked against.
struct EditableTable {
  std::vector<InterfaceState> interfaces;
  std::vector<ConfiguredRoute> static_routes;
  /// There is a route for the edit's prefix from a routing protocol or daemon.
  bool has_learned_route = false;

  // Each throws an `Error` that says why the edit cannot be made.
  StaticRoute route_to_add(const RouteEdit& edit) const;
  /// An index into `static_routes`.
  std::size_t route_to_delete(const RouteEdit& edit) const;

  EditedRoute describe(const ConfiguredRoute& route) const;

 private:
  /// One that is up, if there is a choice. Null if there is none.
  const InterfaceState* interface_toward(Ipv4Address gateway) const;
  void refuse_own_subnet(const Prefix& prefix) const;
  Ipv4Address gateway_for(const RouteEdit& edit) const;
};

}  // namespace vnet
