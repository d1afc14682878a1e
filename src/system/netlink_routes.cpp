#include <netlink/msg.h>
#include <netlink/route/neighbour.h>
#include <netlink/route/route.h>
#include <netlink/route/rtnl.h>

#include "system/libnl.hpp"
#include "system/netlink.hpp"

namespace vnet {
namespace {

using OwnedRoute = Handle<rtnl_route, rtnl_route_put>;

/// Not through a cache, which keeps only one of the routes that share a prefix and a metric.
std::vector<OwnedRoute> dump_routes(nl_sock* socket) {
  std::vector<OwnedRoute> routes;
  for (Bytes& message : libnl::dump(socket, RTM_GETROUTE, AF_INET, "routes")) {
    rtnl_route* route = nullptr;
    libnl::check(rtnl_route_parse(libnl::header_of(message), &route), "list the routes");
    routes.emplace_back(route);
  }
  return routes;
}

OwnedRoute route_request(const KernelRoute& route) {
  OwnedRoute request(rtnl_route_alloc());
  rtnl_route_set_family(request.get(), AF_INET);
  rtnl_route_set_protocol(request.get(), RTPROT_BOOT);
  rtnl_route_set_dst(request.get(),
                     libnl::address_of(route.prefix.network(), route.prefix.length()).get());
  if (route.source) rtnl_route_set_pref_src(request.get(), libnl::address_of(*route.source).get());
  rtnl_nexthop* next_hop = rtnl_route_nh_alloc();
  if (route.gateway) rtnl_route_nh_set_gateway(next_hop, libnl::address_of(*route.gateway).get());
  rtnl_route_nh_set_ifindex(next_hop, route.device);
  rtnl_route_add_nexthop(request.get(), next_hop);  // takes ownership
  return request;
}

std::optional<Ipv4Address> optional_ipv4(nl_addr* address) {
  return address == nullptr ? std::nullopt : std::optional(libnl::ipv4_of(address));
}

KernelRoute::Origin origin_of(int protocol) {
  if (protocol == RTPROT_KERNEL) return KernelRoute::Origin::connected;
  const bool by_hand = protocol == RTPROT_BOOT || protocol == RTPROT_STATIC;
  return by_hand ? KernelRoute::Origin::by_hand : KernelRoute::Origin::daemon;
}

}  // namespace

std::string_view neighbor_state(int state) {
  if ((state & (NUD_REACHABLE | NUD_PERMANENT)) != 0) return "reachable";
  if ((state & (NUD_STALE | NUD_DELAY)) != 0) return "stale";
  return (state & NUD_PROBE) != 0 ? "probing" : "incomplete";
}

std::vector<KernelRoute> Netlink::routes() {
  std::vector<KernelRoute> routes;
  for (const OwnedRoute& owned : dump_routes(socket())) {
    rtnl_route* route = owned.get();
    if (rtnl_route_get_table(route) != RT_TABLE_MAIN || rtnl_route_get_type(route) != RTN_UNICAST ||
        rtnl_route_get_nnexthops(route) < 1) {
      continue;
    }
    rtnl_nexthop* next_hop = rtnl_route_nexthop_n(route, 0);
    nl_addr* target = rtnl_route_get_dst(route);
    routes.push_back(
        {.prefix = {libnl::ipv4_of(target), static_cast<int>(nl_addr_get_prefixlen(target))},
         .gateway = optional_ipv4(rtnl_route_nh_get_gateway(next_hop)),
         .device = rtnl_route_nh_get_ifindex(next_hop),
         .source = optional_ipv4(rtnl_route_get_pref_src(route)),
         .priority = rtnl_route_get_priority(route),
         .origin = origin_of(rtnl_route_get_protocol(route))});
  }
  return routes;
}

std::vector<KernelNeighbor> Netlink::neighbors() {
  nl_cache* cache = nullptr;
  libnl::check(rtnl_neigh_alloc_cache(socket(), &cache), "list the neighbours");
  const libnl::Cache owner(cache);
  std::vector<KernelNeighbor> neighbors;
  for (rtnl_neigh* entry : libnl::objects_of<rtnl_neigh>(cache)) {
    const int state = rtnl_neigh_get_state(entry);
    if (rtnl_neigh_get_family(entry) != AF_INET || (state & NUD_NOARP) != 0) continue;
    neighbors.push_back({rtnl_neigh_get_ifindex(entry), libnl::ipv4_of(rtnl_neigh_get_dst(entry)),
                         libnl::mac_of(rtnl_neigh_get_lladdr(entry)), neighbor_state(state)});
  }
  return neighbors;
}

void Netlink::add_route(const KernelRoute& route) {
  libnl::check(rtnl_route_add(socket(), route_request(route).get(), NLM_F_EXCL),
               "add the route to {} via {}", route.prefix, route.gateway.value_or(Ipv4Address{}));
}

void Netlink::prepend_route(const KernelRoute& route) {
  const int status = rtnl_route_add(socket(), route_request(route).get(), 0);
  if (status != -NLE_EXIST) libnl::check(status, "add the route to {}", route.prefix);
}

void Netlink::delete_route(const KernelRoute& route) {
  const int status = rtnl_route_delete(socket(), route_request(route).get(), 0);
  if (status != -NLE_OBJ_NOTFOUND) libnl::check(status, "delete the route to {}", route.prefix);
}

}  // namespace vnet
