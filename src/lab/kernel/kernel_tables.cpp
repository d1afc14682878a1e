#include "lab/kernel/kernel_tables.hpp"

#include <algorithm>
#include <array>
#include <span>

#include <fcntl.h>

#include "control/reports.hpp"
#include "system/files.hpp"

namespace vnet {
namespace {

InterfaceState as_interface(const Device& device) {
  return {device.name, device.mac, device.mtu, device.addresses, device.has_carrier};
}

/// A key below /proc/sys/net/ipv4/conf/DEVICE.
bool has_device_setting(const std::string& device, std::string_view key) {
  const std::string path = fmt::format("/proc/sys/net/ipv4/conf/{}/{}", device, key);
  return !read_rest(open_file(path, O_RDONLY).get()).starts_with('0');
}

/// Who has added a route, by its rtm_protocol.
struct RouteOrigin {
  std::uint8_t number;
  std::string_view source;
  std::string_view protocol;
};

constexpr std::array<RouteOrigin, 18> route_origins{{{2, "connected", ""},
                                                     {3, "static", ""},
                                                     {4, "static", ""},
                                                     {11, "frr", ""},
                                                     {12, "bird", ""},
                                                     {16, "", "dhcp"},
                                                     {42, "", "babel"},
                                                     {186, "frr", "bgp"},
                                                     {187, "frr", "isis"},
                                                     {188, "frr", "ospf"},
                                                     {189, "frr", "rip"},
                                                     {191, "frr", "nhrp"},
                                                     {192, "frr", "eigrp"},
                                                     {193, "frr", "ldp"},
                                                     {194, "frr", "sharp"},
                                                     {195, "frr", "pbr"},
                                                     {196, "frr", "static"},
                                                     {197, "frr", "openfabric"}}};

std::pair<Prefix, std::uint32_t> rank_of(const FibRoute& route) {
  return {route.prefix, route.priority};
}

bool is_main_route(const FibRoute& route) {
  return route.table == main_route_table &&
         (route.type == FibRoute::Type::unicast || route.discards());
}

}  // namespace

KernelTables::KernelTables(const Topology::Node& node)
    : node_(node), all_routes_(read_fib_routes()) {
  Netlink netlink;
  devices_ = netlink.devices();
  neighbors_ = netlink.neighbors();

  for (FibRoute& route : std::exchange(all_routes_, {})) {
    if (keep_working_next_hops(route)) all_routes_.push_back(std::move(route));
  }
  std::ranges::stable_sort(all_routes_, {}, rank_of);
  std::ranges::copy_if(all_routes_, std::back_inserter(routes_), is_main_route);
  const auto duplicates = std::ranges::unique(routes_, {}, &FibRoute::prefix);
  routes_.erase(duplicates.begin(), duplicates.end());
}

bool KernelTables::keep_working_next_hops(FibRoute& route) const {
  if (route.type != FibRoute::Type::unicast) return true;
  std::erase_if(route.next_hops,
                [&](const FibNextHop& next) { return !device(next.device).has_carrier; });
  return !route.next_hops.empty();
}

std::vector<Prefix> KernelTables::replay(const KernelNotice& notice) {
  if (const auto* change = std::get_if<RouteNotice>(&notice)) {
    replay_route(*change);
    return {change->route.prefix};
  }
  if (const auto* change = std::get_if<NeighborNotice>(&notice)) {
    std::erase_if(neighbors_, [&](const KernelNeighbor& known) {
      return known.device == change->neighbor.device && known.address == change->neighbor.address;
    });
    if (!change->is_removed) neighbors_.push_back(change->neighbor);
  }
  const auto* change = std::get_if<DeviceNotice>(&notice);
  if (change == nullptr) return {};
  const auto known = std::ranges::find(devices_, change->index, &Device::index);
  if (known == devices_.end()) return {};
  const bool had_carrier = std::exchange(known->has_carrier, change->has_carrier);
  if (had_carrier && !change->has_carrier) return replay_lost_carrier(change->index);
  return {};
}

void KernelTables::replay_route(RouteNotice notice) {
  const Prefix prefix = notice.route.prefix;
  const auto peers = std::ranges::equal_range(all_routes_, rank_of(notice.route), {}, rank_of);
  auto place = std::ranges::find(peers, notice.route.table, &FibRoute::table);
  if (place != peers.end()) place = all_routes_.erase(place);
  if (!notice.is_removed && keep_working_next_hops(notice.route))
    all_routes_.insert(place, std::move(notice.route));
  choose_best(prefix);
}

std::vector<Prefix> KernelTables::replay_lost_carrier(int index) {
  std::vector<Prefix> prefixes;
  for (FibRoute& route : std::exchange(all_routes_, {})) {
    if (std::ranges::count(route.next_hops, index, &FibNextHop::device) > 0)
      prefixes.push_back(route.prefix);
    if (keep_working_next_hops(route)) all_routes_.push_back(std::move(route));
  }
  for (const Prefix& prefix : prefixes) choose_best(prefix);
  return prefixes;
}

void KernelTables::choose_best(const Prefix& prefix) {
  const auto old = std::ranges::equal_range(routes_, prefix, {}, &FibRoute::prefix);
  const auto place = routes_.erase(old.begin(), old.end());
  const auto offers = std::ranges::equal_range(all_routes_, prefix, {}, &FibRoute::prefix);
  const auto best = std::ranges::find_if(offers, is_main_route);
  if (best != offers.end()) routes_.insert(place, *best);
}

std::optional<RouteRow> KernelTables::route_for(const Prefix& prefix) const {
  const auto found = std::ranges::equal_range(routes_, prefix, {}, &FibRoute::prefix);
  if (found.empty()) return std::nullopt;
  return route_row(found.front());
}

const Device& KernelTables::device(int index) const {
  static const Device vanished;
  const auto found = std::ranges::find(devices_, index, &Device::index);
  return found == devices_.end() ? vanished : *found;
}

const FibRoute* KernelTables::route_to(Ipv4Address destination) const {
  // Of the prefixes that hold one address, the longest comes last.
  const auto found = std::find_if(routes_.rbegin(), routes_.rend(), [&](const FibRoute& route) {
    return route.prefix.contains(destination);
  });
  return found == routes_.rend() || found->discards() ? nullptr : &*found;
}

bool KernelTables::is_local(Ipv4Address address) const {
  return std::ranges::any_of(devices_,
                             [&](const Device& one) { return as_interface(one).owns(address); });
}

NextHopRow KernelTables::next_hop_row(const FibNextHop& next_hop) const {
  return {next_hop.gateway, device(next_hop.device).name, next_hop.ipv6_gateway};
}

RouteRow KernelTables::route_row(const FibRoute& route) const {
  RouteRow row{.prefix = route.prefix,
               .interface = std::string(route.type_name()),
               .source = std::string(node_.kind->name)};
  if (route.table != main_route_table) row.table = route_table_name(route.table);
  if (!route.discards() && !route.next_hops.empty()) {
    const FibNextHop& first = route.next_hops.front();
    row.gateway = first.gateway;
    row.ipv6_gateway = first.ipv6_gateway;
    row.interface = device(first.device).name;
    for (const FibNextHop& other : std::span(route.next_hops).subspan(1))
      row.other_next_hops.push_back(next_hop_row(other));
  }
  const auto* origin = std::ranges::find(route_origins, route.protocol, &RouteOrigin::number);
  if (origin != route_origins.end()) {
    if (!origin->source.empty()) row.source = origin->source;
    if (!origin->protocol.empty()) row.protocol = origin->protocol;
  }
  if (row.source != "connected" && row.source != "static" && row.protocol != "static")
    row.learned_from = row.gateway;
  return row;
}

NeighborRow KernelTables::neighbor_row(const KernelNeighbor& neighbor) const {
  return {.address = neighbor.address,
          .mac = neighbor.mac,
          .interface = device(neighbor.device).name,
          .state = std::string(neighbor.state)};
}

RoutesReply KernelTables::routes() const {
  RoutesReply reply;
  for (const FibRoute& route : routes_) reply.routes.push_back(route_row(route));
  return reply;
}

NeighborsReply KernelTables::neighbors() const {
  NeighborsReply reply;
  for (const KernelNeighbor& neighbor : neighbors_)
    reply.neighbors.push_back(neighbor_row(neighbor));
  return reply;
}

InterfacesReply KernelTables::interfaces() const {
  InterfacesReply reply;
  for (const Device& one : devices_) {
    if (!one.is_ethernet) continue;
    reply.interfaces.push_back(report::interface_row({as_interface(one),
                                                      {},
                                                      {one.frames_received, one.bytes_received},
                                                      {one.frames_sent, one.bytes_sent}}));
  }
  return reply;
}

LookupReply KernelTables::lookup(Ipv4Address destination, const PacketDetails& packet) const {
  RouteKey key{.flow = packet.flow, .mark = packet.mark};
  key.flow.destination = destination;
  const auto arrival = std::ranges::find(devices_, packet.arrival.value_or(""), &Device::name);
  const bool has_arrived = arrival != devices_.end();
  if (has_arrived) key.device = arrival->index;

  LookupReply reply{
      .destination = destination,
      .is_local = is_local(destination),
      .forwards = has_device_setting(has_arrived ? arrival->name : "all", "forwarding")};
  if (!destination.is_unicast()) return reply;
  const RouteDecision decision = decide_route(key);
  const PolicyMatch match =
      match_policy(read_policy_rules(), all_routes_, key, has_arrived ? arrival->name : "lo");
  if (decision.error != 0) {
    explain_refusal(key, match, reply);
    return reply;
  }
  reply.is_local = decision.route.type == FibRoute::Type::local;
  if (decision.route.type == FibRoute::Type::other) reply.discarded_by = "a broadcast route";
  if (decision.route.type != FibRoute::Type::unicast) return reply;

  Egress& egress = reply.egress.emplace(egress_of(decision, destination));
  if (match.rule && match.rule->target == decision.route.table && !match.is_usual())
    egress.policy_rule = match.rule->text;
  return reply;
}

Egress KernelTables::egress_of(const RouteDecision& decision, Ipv4Address destination) const {
  // The next hop in use comes first. After an ICMP redirect it is none of the route's own.
  const FibNextHop& chosen = decision.next_hop;
  FibRoute route = decision.route;
  if (route.next_hops.size() == 1) route.next_hops.clear();
  std::erase_if(route.next_hops, [&](const FibNextHop& other) {
    return other == chosen || !device(other.device).has_carrier;
  });
  route.next_hops.insert(route.next_hops.begin(), chosen);

  Egress egress{.route = route_row(route),
                .next_hop = chosen.gateway.value_or(destination),
                .source = decision.source};
  for (const KernelNeighbor& neighbor : neighbors_) {
    if (neighbor.device == chosen.device && neighbor.address == egress.next_hop)
      egress.arp = neighbor_row(neighbor);
  }
  return egress;
}

/// The kernel gives one error number for many causes.
void KernelTables::explain_refusal(const RouteKey& key, const PolicyMatch& match,
                                   LookupReply& reply) const {
  reply.discarded_by = match.discarder();
  if (reply.discarded_by) return;
  if (!match.route) {
    const std::vector<StaticRoute> routes(node_.routes.begin(), node_.routes.end());
    for (const Device& one : devices_) {
      if (report::would_lead_to(as_interface(one), routes, reply.destination))
        reply.without_carrier = one.name;
    }
    return;
  }
  const Ipv4Address source = key.flow.source;
  if (key.device == 0 && !source.is_unspecified() && !is_local(source))
    reply.bad_source = fmt::format("it cannot send from {}", source);
  if (key.device == 0 || !(reply.is_local || reply.forwards)) return;
  const std::string& arrival = device(key.device).name;
  if (is_local(source)) {
    reply.bad_source = fmt::format("the source {} is one of its own addresses", source);
  } else if (has_device_setting("all", "rp_filter") || has_device_setting(arrival, "rp_filter")) {
    reply.bad_source = fmt::format(
        "rp_filter: it came in on {}, and no route back to {} leads that way", arrival, source);
  } else {
    reply.bad_source = fmt::format("Linux takes no packet from {} to {} on {}", source,
                                   reply.destination, arrival);
  }
}

/// The kernel's tables have no version, so a hash stands in for one.
ProgressReply KernelTables::progress() const {
  return {.routes = routes_.size(), .version = std::hash<std::string>{}(to_json(routes()))};
}

}  // namespace vnet
