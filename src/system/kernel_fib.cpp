#include "system/kernel_fib.hpp"

#include <array>

// The order matters to these C headers.
// clang-format off
#include <arpa/inet.h>
#include <linux/fib_rules.h>
#include <linux/rtnetlink.h>
// clang-format on

#include "system/mnl.hpp"

namespace vnet {
namespace {

FibRoute::Type route_type_of(int type) {
  switch (type) {
    case RTN_UNICAST:
      return FibRoute::Type::unicast;
    case RTN_LOCAL:
      return FibRoute::Type::local;
    case RTN_BLACKHOLE:
      return FibRoute::Type::blackhole;
    case RTN_UNREACHABLE:
      return FibRoute::Type::unreachable;
    case RTN_PROHIBIT:
      return FibRoute::Type::prohibit;
    case RTN_THROW:
      return FibRoute::Type::thrown;
    default:
      return FibRoute::Type::other;
  }
}

FibNextHop next_hop_in(const mnl::Attributes& attributes, int device) {
  FibNextHop next_hop{.device = device, .gateway = attributes.ipv4(RTA_GATEWAY)};
  const ByteView via = attributes.bytes(RTA_VIA);
  if (via.size() == sizeof(sa_family_t) + sizeof(in6_addr)) {
    std::array<char, INET6_ADDRSTRLEN> text{};
    inet_ntop(AF_INET6, &via[sizeof(sa_family_t)], text.data(), text.size());
    next_hop.ipv6_gateway = text.data();
  }
  return next_hop;
}

std::vector<FibNextHop> next_hops_in(const mnl::Attributes& attributes) {
  std::vector<FibNextHop> next_hops;
  if (const auto device = attributes.value<int>(RTA_OIF))
    next_hops.push_back(next_hop_in(attributes, *device));
  for (ByteView rest = attributes.bytes(RTA_MULTIPATH); rest.size() >= sizeof(rtnexthop);) {
    rtnexthop entry{};
    std::memcpy(&entry, rest.data(), sizeof entry);
    if (entry.rtnh_len < sizeof entry || entry.rtnh_len > rest.size()) break;
    const mnl::Attributes own(rest.first(entry.rtnh_len).subspan(sizeof entry));
    if ((entry.rtnh_flags & RTNH_F_DEAD) == 0)
      next_hops.push_back(next_hop_in(own, entry.rtnh_ifindex));
    rest = rest.subspan(entry.rtnh_len);
  }
  return next_hops;
}

std::string port_range_text(std::string_view name, PolicyRule::PortRange range) {
  if (range.first == 0) return "";
  if (range.first == range.last) return fmt::format(" {} {}", name, range.first);
  return fmt::format(" {} {}-{}", name, range.first, range.last);
}

/// As `ip rule` writes it.
std::string selector_text(const PolicyRule& rule) {
  std::string text = fmt::format("{}: {}from {}", rule.priority, rule.is_inverted ? "not " : "",
                                 rule.from.length() == 0 ? "all" : rule.from.to_string());
  if (rule.to.length() > 0) text += " to " + rule.to.to_string();
  if (rule.mark_mask != 0) text += fmt::format(" fwmark {:#x}", rule.mark);
  if (rule.mark_mask != 0 && ~rule.mark_mask != 0) text += fmt::format("/{:#x}", rule.mark_mask);
  if (!rule.arrival.empty()) text += " iif " + rule.arrival;
  if (rule.protocol != 0) text += fmt::format(" ipproto {}", rule.protocol);
  return text + port_range_text("sport", rule.source_ports) +
         port_range_text("dport", rule.destination_ports);
}

PolicyRule policy_rule_of(const nlmsghdr& message) {
  const auto& header = mnl::header_of<fib_rule_hdr>(message);
  const auto attributes = mnl::Attributes::after<fib_rule_hdr>(message);
  const auto ports = [&](int type) {
    return attributes.value<PolicyRule::PortRange>(type).value_or(PolicyRule::PortRange{});
  };
  const bool leaves_out_root = attributes.u32(FRA_UID_RANGE).value_or(0) != 0;
  PolicyRule rule{.priority = attributes.u32(FRA_PRIORITY).value_or(0),
                  .is_inverted = (header.flags & FIB_RULE_INVERT) != 0,
                  .from = {attributes.ipv4(FRA_SRC).value_or(Ipv4Address{}), header.src_len},
                  .to = {attributes.ipv4(FRA_DST).value_or(Ipv4Address{}), header.dst_len},
                  .arrival = attributes.text(FRA_IIFNAME),
                  .mark = attributes.u32(FRA_FWMARK).value_or(0),
                  .mark_mask = attributes.u32(FRA_FWMASK).value_or(0),
                  .protocol = attributes.value<std::uint8_t>(FRA_IP_PROTO).value_or(0),
                  .source_ports = ports(FRA_SPORT_RANGE),
                  .destination_ports = ports(FRA_DPORT_RANGE),
                  .is_for_special_packets =
                      header.tos != 0 || leaves_out_root || !attributes.text(FRA_OIFNAME).empty(),
                  .suppressed_length = attributes.value<int>(FRA_SUPPRESS_PREFIXLEN).value_or(-1)};
  rule.text = selector_text(rule);
  if (header.action == FR_ACT_TO_TBL) {
    rule.action = PolicyRule::Action::lookup;
    rule.target = attributes.u32(FRA_TABLE).value_or(header.table);
    rule.text += " lookup " + route_table_name(rule.target);
  } else if (header.action == FR_ACT_GOTO) {
    rule.action = PolicyRule::Action::jump;
    rule.target = attributes.u32(FRA_GOTO).value_or(0);
  } else if (const FibRoute like{.type = route_type_of(header.action)}; like.discards()) {
    rule.action = PolicyRule::Action::discard;  // these actions have the numbers of route types
    rule.text += fmt::format(" {}", like.type_name());
  }
  return rule;
}

template <typename T>
std::vector<T> dump_ipv4(int type, T (*parse)(const nlmsghdr&), std::string_view what) {
  std::vector<T> all;
  mnl::Socket socket(NETLINK_ROUTE);
  socket.begin(type, NLM_F_DUMP, rtmsg{.rtm_family = AF_INET});
  const int error = socket.ask([&](const nlmsghdr& message) { all.push_back(parse(message)); });
  // A kernel without policy routing has no rules to list.
  if (error != 0 && error != EOPNOTSUPP && error != EAFNOSUPPORT)
    throw Error("cannot list the {}: {}", what, std::strerror(error));
  return all;
}

int get_route(const RouteKey& key, unsigned flags, const mnl::Socket::Reader& reader) {
  const Flow& flow = key.flow;
  mnl::Socket socket(NETLINK_ROUTE);
  nlmsghdr* request = socket.begin(
      RTM_GETROUTE, 0, rtmsg{.rtm_family = AF_INET, .rtm_dst_len = 32, .rtm_flags = flags});
  mnl::put_ipv4(request, RTA_DST, flow.destination);
  if (!flow.source.is_unspecified()) mnl::put_ipv4(request, RTA_SRC, flow.source);
  if (key.device != 0) mnl_attr_put_u32(request, RTA_IIF, static_cast<std::uint32_t>(key.device));
  mnl_attr_put_u32(request, RTA_MARK, key.mark);
  const bool has_ports = flow.protocol == IPPROTO_TCP || flow.protocol == IPPROTO_UDP;
  mnl_attr_put_u8(request, RTA_IP_PROTO, has_ports ? flow.protocol : std::uint8_t{IPPROTO_ICMP});
  if (has_ports) {
    mnl_attr_put_u16(request, RTA_SPORT, htons(flow.source_port));
    mnl_attr_put_u16(request, RTA_DPORT, htons(flow.destination_port));
  }
  return socket.ask(reader);
}

}  // namespace

FibRoute fib_route_of(const nlmsghdr& message) {
  const auto& header = mnl::header_of<rtmsg>(message);
  const auto attributes = mnl::Attributes::after<rtmsg>(message);
  return {.prefix = {attributes.ipv4(RTA_DST).value_or(Ipv4Address{}), header.rtm_dst_len},
          .table = attributes.u32(RTA_TABLE).value_or(header.rtm_table),
          .type = route_type_of(header.rtm_type),
          .protocol = header.rtm_protocol,
          .priority = attributes.u32(RTA_PRIORITY).value_or(0),
          .next_hops = next_hops_in(attributes)};
}

std::string route_table_name(std::uint32_t table) {
  if (table == RT_TABLE_MAIN) return "main";
  if (table == RT_TABLE_LOCAL) return "local";
  return table == RT_TABLE_DEFAULT ? "default" : std::to_string(table);
}

std::string_view FibRoute::type_name() const {
  constexpr std::array names{"unicast",  "local", "blackhole", "unreachable",
                             "prohibit", "throw", "other"};
  return names.at(static_cast<std::size_t>(type));
}

bool PolicyRule::matches(const RouteKey& key, std::string_view device) const {
  const Flow& flow = key.flow;
  const auto holds = [&](PortRange range, std::uint16_t port) {
    return range.first == 0 ||
           (flow.protocol != IPPROTO_ICMP && port >= range.first && port <= range.last);
  };
  const bool addresses_match = from.contains(flow.source) && to.contains(flow.destination);
  const bool service_matches = (protocol == 0 || protocol == flow.protocol) &&
                               holds(source_ports, flow.source_port) &&
                               holds(destination_ports, flow.destination_port);
  const bool origin_matches = (arrival.empty() || arrival == device) &&
                              ((key.mark ^ mark) & mark_mask) == 0 && !is_for_special_packets;
  return (addresses_match && service_matches && origin_matches) != is_inverted;
}

std::vector<FibRoute> read_fib_routes() {
  // The list includes what the kernel remembers of redirects and path MTUs, as routes of no table.
  const auto parse = [](const nlmsghdr& message) {
    FibRoute route = fib_route_of(message);
    if ((mnl::header_of<rtmsg>(message).rtm_flags & RTM_F_CLONED) != 0) route.table = 0;
    return route;
  };
  std::vector<FibRoute> routes = dump_ipv4<FibRoute>(RTM_GETROUTE, parse, "routes");
  std::erase_if(routes, [](const FibRoute& route) { return route.table == 0; });
  return routes;
}

std::vector<PolicyRule> read_policy_rules() {
  return dump_ipv4(RTM_GETRULE, policy_rule_of, "policy rules");
}

RouteDecision decide_route(const RouteKey& key) {
  RouteDecision decision{.source = key.flow.source};
  decision.error = get_route(key, RTM_F_LOOKUP_TABLE, [&](const nlmsghdr& message) {
    decision.route = fib_route_of(message);
    if (!decision.route.next_hops.empty()) decision.next_hop = decision.route.next_hops.front();
    if (decision.source.is_unspecified()) {
      decision.source =
          mnl::Attributes::after<rtmsg>(message).ipv4(RTA_PREFSRC).value_or(Ipv4Address{});
    }
  });
  if (decision.error != 0 || decision.route.type != FibRoute::Type::unicast) return decision;
  decision.error =
      get_route(key, RTM_F_LOOKUP_TABLE | RTM_F_FIB_MATCH,
                [&](const nlmsghdr& message) { decision.route = fib_route_of(message); });
  return decision;
}

}  // namespace vnet
