#include "system/routing_tables.hpp"

#include <array>

#include <linux/fib_rules.h>
#include <net/if.h>
#include <netlink/attr.h>

#include "system/libnl.hpp"

namespace vnet {
namespace {

using NetlinkMessage = Handle<nl_msg, nlmsg_free>;

/// The attributes of one message or next hop.
class Attributes {
 public:
  Attributes(const nlattr* first, int size) : first_(first), size_(size) {}
  Attributes(const nlmsghdr* message, int header_size)
      : Attributes(nlmsg_attrdata(message, header_size), nlmsg_attrlen(message, header_size)) {}

  const nlattr* find(int type) const { return nla_find(first_, size_, type); }
  bool has(int type) const { return find(type) != nullptr; }
  std::uint32_t number(int type) const { return has(type) ? nla_get_u32(find(type)) : 0; }
  std::optional<Ipv4Address> address(int type) const {
    if (!has(type)) return std::nullopt;
    return Ipv4Address{ntohl(number(type))};
  }

 private:
  const nlattr* first_;
  int size_;
};

void read_next_hop(TableRoute& route, TableRoute::NextHop hop, const Attributes& attributes) {
  hop.gateway = attributes.address(RTA_GATEWAY);
  if (attributes.has(RTA_VIA)) route.exotic_part = "via inet6";
  if (attributes.has(RTA_ENCAP)) route.exotic_part = "encap";
  route.next_hops.push_back(hop);
}

TableRoute parse_table_route(const nlmsghdr* message) {
  const auto& header = *static_cast<const rtmsg*>(nlmsg_data(message));
  const Attributes attributes(message, sizeof header);
  TableRoute route{
      .prefix = {attributes.address(RTA_DST).value_or(Ipv4Address{}), header.rtm_dst_len},
      .table = attributes.number(RTA_TABLE),
      .type = header.rtm_type,
      .protocol = header.rtm_protocol,
      .scope = header.rtm_scope,
      .priority = attributes.number(RTA_PRIORITY),
      .source = attributes.address(RTA_PREFSRC),
      .next_hop_object = attributes.number(RTA_NH_ID),
      .exotic_part = header.rtm_tos == 0 ? "" : "tos",
      .has_metrics = attributes.has(RTA_METRICS)};
  if (attributes.has(RTA_OIF)) {
    read_next_hop(route,
                  {.device = static_cast<int>(attributes.number(RTA_OIF)),
                   .is_onlink = (header.rtm_flags & RTNH_F_ONLINK) != 0},
                  attributes);
  }
  const nlattr* several = attributes.find(RTA_MULTIPATH);
  for (int at = 0; several != nullptr && at < nla_len(several);) {
    const auto* hop =
        reinterpret_cast<const rtnexthop*>(static_cast<const char*>(nla_data(several)) + at);
    read_next_hop(route,
                  {.device = hop->rtnh_ifindex,
                   .weight = std::size_t{hop->rtnh_hops} + 1,
                   .is_onlink = (hop->rtnh_flags & RTNH_F_ONLINK) != 0},
                  {reinterpret_cast<const nlattr*>(hop + 1), hop->rtnh_len - int{sizeof *hop}});
    at += RTNH_ALIGN(hop->rtnh_len);
  }
  return route;
}

void put_address(nl_msg* message, int type, std::optional<Ipv4Address> address) {
  if (address) nla_put_u32(message, type, htonl(address->bits()));
}

void put_next_hops(nl_msg* message, const std::vector<TableRoute::NextHop>& hops) {
  nlattr* several = nla_nest_start(message, RTA_MULTIPATH);
  for (const TableRoute::NextHop& hop : hops) {
    auto* entry = static_cast<rtnexthop*>(nlmsg_reserve(message, sizeof(rtnexthop), RTNH_ALIGNTO));
    if (entry == nullptr) throw Error("a route has too many next hops");
    put_address(message, RTA_GATEWAY, hop.gateway);
    const auto size =
        static_cast<char*>(nlmsg_tail(nlmsg_hdr(message))) - reinterpret_cast<char*>(entry);
    *entry = {.rtnh_len = static_cast<std::uint16_t>(size),
              .rtnh_flags = static_cast<std::uint8_t>(hop.is_onlink ? RTNH_F_ONLINK : 0),
              .rtnh_hops = static_cast<std::uint8_t>(hop.weight - 1),
              .rtnh_ifindex = hop.device};
  }
  nla_nest_end(message, several);
}

int send_route(Netlink& netlink, int type, int flags, const TableRoute& route) {
  const bool is_single = route.next_hops.size() == 1 && route.next_hop_object == 0;
  rtmsg header{.rtm_family = AF_INET,
               .rtm_dst_len = static_cast<std::uint8_t>(route.prefix.length()),
               .rtm_protocol = route.protocol,
               .rtm_scope = route.scope,
               .rtm_type = route.type};
  if (is_single && route.next_hops[0].is_onlink) header.rtm_flags = RTNH_F_ONLINK;
  NetlinkMessage message(nlmsg_alloc_simple(type, flags));
  nlmsg_append(message.get(), &header, sizeof header, NLMSG_ALIGNTO);
  put_address(message.get(), RTA_DST, route.prefix.network());
  put_address(message.get(), RTA_PREFSRC, route.source);
  nla_put_u32(message.get(), RTA_TABLE, route.table);
  nla_put_u32(message.get(), RTA_PRIORITY, route.priority);
  if (route.next_hop_object != 0) {
    nla_put_u32(message.get(), RTA_NH_ID, route.next_hop_object);
  } else if (is_single) {
    nla_put_s32(message.get(), RTA_OIF, route.next_hops[0].device);
    put_address(message.get(), RTA_GATEWAY, route.next_hops[0].gateway);
  } else if (!route.next_hops.empty()) {
    put_next_hops(message.get(), route.next_hops);
  }
  return nl_send_sync(netlink.socket(), message.release());
}

int send_rule(Netlink& netlink, int type, int flags, const TableRule& rule) {
  fib_rule_hdr header{.family = AF_INET, .action = FR_ACT_TO_TBL};
  NetlinkMessage message(nlmsg_alloc_simple(type, flags));
  nlmsg_append(message.get(), &header, sizeof header, NLMSG_ALIGNTO);
  nla_put_u32(message.get(), FRA_PRIORITY, rule.priority);
  nla_put_u32(message.get(), FRA_TABLE, rule.table);
  return nl_send_sync(netlink.socket(), message.release());
}

}  // namespace

std::vector<TableRoute> RoutingTables::routes() {
  std::vector<TableRoute> routes;
  for (Bytes& message : libnl::dump(netlink_.socket(), RTM_GETROUTE, AF_INET, "routes")) {
    const nlmsghdr* header = libnl::header_of(message);
    // What the kernel has learned of a path's MTU is listed as a cloned route.
    if ((static_cast<const rtmsg*>(nlmsg_data(header))->rtm_flags & RTM_F_CLONED) == 0)
      routes.push_back(parse_table_route(header));
  }
  return routes;
}

std::vector<TableRule> RoutingTables::rules() {
  std::vector<TableRule> rules;
  for (Bytes& message : libnl::dump(netlink_.socket(), RTM_GETRULE, AF_INET, "routing rules")) {
    const Attributes attributes(libnl::header_of(message), sizeof(fib_rule_hdr));
    const nlattr* protocol = attributes.find(FRA_PROTOCOL);
    rules.push_back({attributes.number(FRA_PRIORITY), attributes.number(FRA_TABLE),
                     protocol != nullptr && nla_get_u8(protocol) == RTPROT_KERNEL});
  }
  return rules;
}

void RoutingTables::add(const TableRoute& route) {
  libnl::check(send_route(netlink_, RTM_NEWROUTE, NLM_F_CREATE | NLM_F_EXCL, route),
               "add the route to {}", route.prefix);
}

void RoutingTables::replace(const TableRoute& route) {
  libnl::check(send_route(netlink_, RTM_NEWROUTE, NLM_F_CREATE | NLM_F_REPLACE, route),
               "add the route to {}", route.prefix);
}

void RoutingTables::remove(const TableRoute& route) {
  const int status = send_route(netlink_, RTM_DELROUTE, 0, route);
  if (status != -NLE_OBJ_NOTFOUND) libnl::check(status, "delete the route to {}", route.prefix);
}

void RoutingTables::add(const TableRule& rule) {
  const int status = send_rule(netlink_, RTM_NEWRULE, NLM_F_CREATE | NLM_F_EXCL, rule);
  if (status != -NLE_EXIST)
    libnl::check(status, "add a routing rule, which needs CONFIG_IP_MULTIPLE_TABLES");
}

void RoutingTables::remove(const TableRule& rule) {
  const int status = send_rule(netlink_, RTM_DELRULE, 0, rule);
  if (status != -NLE_OBJ_NOTFOUND) libnl::check(status, "delete a routing rule");
}

/// The routes that use a next-hop object go with it, and only its own end is announced.
constexpr std::uint32_t next_hop_objects = 1U << (RTNLGRP_NEXTHOP - 1);

RoutingMonitor::RoutingMonitor(RoutingTables& own)
    : notices_(NETLINK_ROUTE, RTMGRP_LINK | RTMGRP_IPV4_ROUTE | RTMGRP_IPV4_RULE | next_hop_objects,
               "the routes"),
      own_port_(nl_socket_get_local_port(own.netlink().socket())) {}

RoutingMonitor::Changes RoutingMonitor::read() {
  constexpr int max_messages = 4096;
  Changes changes;
  alignas(nlmsghdr) std::array<char, 8192> buffer;
  for (int turn = 0; turn < max_messages; ++turn) {
    const ssize_t size = recv(descriptor(), buffer.data(), buffer.size(), 0);
    if (size < 0 && errno != ENOBUFS) break;
    const auto* message = reinterpret_cast<const nlmsghdr*>(buffer.data());
    if (nlmsg_ok(message, static_cast<int>(size)) == 0) continue;
    // The port is 0 for what the kernel does by itself.
    const bool is_by_another = message->nlmsg_pid != 0 && message->nlmsg_pid != own_port_;
    if (message->nlmsg_type == RTM_DELROUTE && is_by_another)
      changes.deleted.push_back(parse_table_route(message));
    if (message->nlmsg_type != RTM_NEWLINK) continue;
    const auto& link = *static_cast<const ifinfomsg*>(nlmsg_data(message));
    if ((link.ifi_flags & IFF_UP) == 0) changes.switched_off.insert(link.ifi_index);
  }
  return changes;
}

}  // namespace vnet
