#include "system/firewall_census.hpp"

#include <fstream>
#include <functional>
#include <vector>

// The order matters to these C headers.
// clang-format off
#include <arpa/inet.h>
#include <net/if.h>
#include <linux/netfilter.h>
#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>
#include <linux/netfilter_ipv4/ip_tables.h>
#include <netlink/attr.h>
// clang-format on

#include "system/libnl.hpp"
#include "system/nft_trace.hpp"

namespace vnet {
namespace {

void count_nftables(FirewallCensus& census) {
  const std::unique_ptr<nl_sock, decltype(&nl_socket_free)> socket(nl_socket_alloc(),
                                                                   nl_socket_free);
  libnl::check(nl_connect(socket.get(), NETLINK_NETFILTER), "reach nftables");
  const auto attribute = [](Bytes& message, int type) {
    return nlmsg_find_attr(libnl::header_of(message), sizeof(nfgenmsg), type);
  };
  const auto count = [&](Bytes& message, int table_attribute) {
    const auto& header = *static_cast<const nfgenmsg*>(nlmsg_data(libnl::header_of(message)));
    const std::string table = nla_get_string(attribute(message, table_attribute));
    if (header.nfgen_family == NFPROTO_IPV6 || table.starts_with("vnet-")) return;
    ++census[fmt::format("nftables table {} {}", nft_family_name(header.nfgen_family), table)];
  };
  const auto dump = [&](int type) {
    return libnl::dump(socket.get(), NFNL_SUBSYS_NFTABLES << 8 | type, NFPROTO_UNSPEC,
                       "nftables rules");
  };
  for (Bytes& rule : dump(NFT_MSG_GETRULE)) count(rule, NFTA_RULE_TABLE);
  for (Bytes& chain : dump(NFT_MSG_GETCHAIN)) {
    const nlattr* policy = attribute(chain, NFTA_CHAIN_POLICY);
    if (policy != nullptr && ntohl(nla_get_u32(policy)) == NF_DROP) count(chain, NFTA_CHAIN_TABLE);
  }
}

/// A built-in chain ends in its policy. One of the user's starts with an ERROR target that holds
/// its name, and ends in RETURN. One more ERROR ends the table.
std::size_t count_legacy_rules(const std::string& table) {
  const Descriptor raw(
      checked(socket(AF_INET, SOCK_RAW | SOCK_CLOEXEC, IPPROTO_RAW), "open a raw socket"));
  ipt_getinfo info{};
  table.copy(info.name, sizeof info.name - 1);
  socklen_t size = sizeof info;
  if (getsockopt(raw.get(), IPPROTO_IP, IPT_SO_GET_INFO, &info, &size) < 0) return 0;
  size = static_cast<socklen_t>(sizeof(ipt_get_entries) + info.size);
  Bytes buffer(size);
  auto* request = reinterpret_cast<ipt_get_entries*>(buffer.data());
  table.copy(request->name, sizeof request->name - 1);
  request->size = info.size;
  if (getsockopt(raw.get(), IPPROTO_IP, IPT_SO_GET_ENTRIES, request, &size) < 0) return 0;

  const std::uint8_t* entries = buffer.data() + sizeof(ipt_get_entries);
  const auto entry_at = [&](std::size_t at) {
    return reinterpret_cast<const ipt_entry*>(entries + at);
  };
  const auto target_at = [&](std::size_t at) {
    return reinterpret_cast<const xt_standard_target*>(entries + at + entry_at(at)->target_offset);
  };
  std::size_t rules = info.num_entries + 1;
  for (std::size_t at = 0; at < info.size; at += entry_at(at)->next_offset) {
    if (std::string_view(target_at(at)->target.u.user.name) == XT_ERROR_TARGET) rules -= 2;
  }
  constexpr int accept_verdict = -NF_ACCEPT - 1;
  for (unsigned hook = 0; hook < NF_INET_NUMHOOKS; ++hook) {
    const bool is_used = (info.valid_hooks >> hook & 1) != 0;
    if (is_used && target_at(info.underflow[hook])->verdict == accept_verdict) --rules;
  }
  return rules;
}

}  // namespace

FirewallCensus take_firewall_census() {
  FirewallCensus census;
  count_nftables(census);
  // Only the tables that exist, since asking about another would create it.
  std::ifstream names("/proc/thread-self/net/ip_tables_names");
  for (std::string table; names >> table;) {
    if (const std::size_t rules = count_legacy_rules(table))
      census["iptables-legacy table " + table] = rules;
  }
  return census;
}

NetlinkSubscription watch_firewall() {
  return {NETLINK_NETFILTER, 1U << (NFNLGRP_NFTABLES - 1), "nftables"};
}

}  // namespace vnet
