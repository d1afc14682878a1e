#include "system/nft_trace.hpp"

#include <array>
#include <limits>

#include <endian.h>
#include <linux/netfilter/nfnetlink.h>

#include "base/text.hpp"
#include "system/mnl.hpp"
#include "system/nft_batch.hpp"

namespace vnet {
namespace {

constexpr std::int32_t before_all_chains = std::numeric_limits<std::int32_t>::min();
/// Only conntrack's confirmation comes later.
constexpr std::int32_t after_all_chains = std::numeric_limits<std::int32_t>::max() - 1;

/// By `TracePoint`. A chain is named after its point, followed by any device.
constexpr std::array<std::string_view, 12> point_names{
    "ingress",      "prerouting", "past_prerouting", "input",       "past_input",       "forward",
    "past_forward", "output",     "past_output",     "postrouting", "past_postrouting", "egress"};

std::string chain_at(TracePoint point) {
  return std::string(point_names.at(static_cast<std::size_t>(point)));
}

std::optional<TracePoint> point_of(std::string_view chain) {
  const auto* found = std::ranges::find(point_names, split_once(chain, '-').first);
  if (found == point_names.end()) return std::nullopt;
  return static_cast<TracePoint>(found - point_names.begin());
}

/// In nft's words: @nh,OFFSET,32 & MASK == TOKEN.
void require_token(const nft::Rule& rule, std::size_t offset, std::uint32_t token) {
  constexpr std::size_t ip_header_size = 20;
  nftnl_expr* load = rule.add("payload");
  nftnl_expr_set_u32(load, NFTNL_EXPR_PAYLOAD_BASE, NFT_PAYLOAD_NETWORK_HEADER);
  nftnl_expr_set_u32(load, NFTNL_EXPR_PAYLOAD_OFFSET,
                     static_cast<std::uint32_t>(ip_header_size + offset));
  nftnl_expr_set_u32(load, NFTNL_EXPR_PAYLOAD_LEN, sizeof token);
  nftnl_expr_set_u32(load, NFTNL_EXPR_PAYLOAD_DREG, NFT_REG_1);
  nftnl_expr* mask = rule.add("bitwise");
  nftnl_expr_set_u32(mask, NFTNL_EXPR_BITWISE_SREG, NFT_REG_1);
  nftnl_expr_set_u32(mask, NFTNL_EXPR_BITWISE_DREG, NFT_REG_1);
  nftnl_expr_set_u32(mask, NFTNL_EXPR_BITWISE_LEN, sizeof token);
  nftnl_expr_set_u32(mask, NFTNL_EXPR_BITWISE_MASK, htonl(NftTrace::token_mask));
  nftnl_expr_set_u32(mask, NFTNL_EXPR_BITWISE_XOR, 0);
  rule.require(htonl(token));
}

/// A chain whose rules say: meta nftrace set 1.
void add_marking_chain(nft::Batch& batch, const nft::Table& table, const nft::BaseChain& chain,
                       std::uint32_t token) {
  batch.add(table, chain);
  for (const std::size_t offset : {NftTrace::first_token_offset, NftTrace::second_token_offset}) {
    const nft::Rule rule(table, chain.name);
    require_token(rule, offset, token);
    rule.load<std::uint8_t>(1);
    nftnl_expr* set = rule.add("meta");
    nftnl_expr_set_u32(set, NFTNL_EXPR_META_KEY, NFT_META_NFTRACE);
    nftnl_expr_set_u32(set, NFTNL_EXPR_META_SREG, NFT_REG_1);
    batch.add(rule);
  }
}

/// An empty chain reports a traced packet too, as it applies its policy.
void add_ip_chains(nft::Batch& batch, const nft::Table& table, std::uint32_t token) {
  struct Hook {
    std::uint32_t number;
    TracePoint before;
    TracePoint past;
  };
  for (const Hook& hook :
       {Hook{NF_INET_PRE_ROUTING, TracePoint::prerouting, TracePoint::past_prerouting},
        Hook{NF_INET_LOCAL_IN, TracePoint::input, TracePoint::past_input},
        Hook{NF_INET_FORWARD, TracePoint::forward, TracePoint::past_forward},
        Hook{NF_INET_LOCAL_OUT, TracePoint::output, TracePoint::past_output},
        Hook{NF_INET_POST_ROUTING, TracePoint::postrouting, TracePoint::past_postrouting}}) {
    const nft::BaseChain first{chain_at(hook.before), hook.number, before_all_chains};
    if (hook.before == TracePoint::output) {
      add_marking_chain(batch, table, first, token);
    } else {
      batch.add(table, first);
    }
    batch.add(table, {chain_at(hook.past), hook.number, after_all_chains});
  }
}

/// Reads a number in network byte order, as nftables sends them.
std::uint32_t be32_in(const mnl::Attributes& attributes, int type) {
  return ntohl(attributes.u32(type).value_or(0));
}

/// Fills in what only the first event of a base chain has.
void read_packet(const mnl::Attributes& attributes, TraceEvent& event) {
  event.packet = ByteWriter()
                     .append(attributes.bytes(NFTA_TRACE_NETWORK_HEADER))
                     .append(attributes.bytes(NFTA_TRACE_TRANSPORT_HEADER))
                     .finish();
  event.destination_mac = attributes.value<MacAddress>(NFTA_TRACE_LL_HEADER);
  event.in = static_cast<int>(be32_in(attributes, NFTA_TRACE_IIF));
  event.out = static_cast<int>(be32_in(attributes, NFTA_TRACE_OIF));
  event.rule.base_chain = attributes.text(NFTA_TRACE_CHAIN);
}

/// Empty unless the event ends the packet's way through a base chain.
std::optional<std::uint32_t> final_verdict_in(const mnl::Attributes& attributes) {
  if (be32_in(attributes, NFTA_TRACE_TYPE) == NFT_TRACETYPE_POLICY)
    return be32_in(attributes, NFTA_TRACE_POLICY);
  const std::uint32_t code = be32_in(attributes.nested(NFTA_TRACE_VERDICT), NFTA_VERDICT_CODE);
  if (static_cast<std::int32_t>(code) < 0) return std::nullopt;  // continue, jump, return
  return code & NF_VERDICT_MASK;
}

bool is_random(const mnl::Attributes& expression) {
  const std::string name = expression.text(NFTA_EXPR_NAME);
  constexpr int match_name = 1;  // NFTA_MATCH_NAME, for an extension of iptables
  return name == "numgen" || name == "hash" ||
         (name == "match" && expression.nested(NFTA_EXPR_DATA).text(match_name) == "statistic");
}

}  // namespace

NftTrace::NftTrace(std::uint32_t token, const std::vector<std::string>& devices, bool holds_back)
    : table_(fmt::format("{}why-{:08x}", own_tables, token)),
      owner_(std::make_unique<mnl::Socket>(NETLINK_NETFILTER)),
      events_(std::make_unique<mnl::Socket>(NETLINK_NETFILTER)) {
  int group = NFNLGRP_NFTRACE;
  checked(mnl_socket_setsockopt(events_->get(), NETLINK_ADD_MEMBERSHIP, &group, sizeof group),
          "listen to nftables' trace");
  constexpr int room = 4 << 20;  // as much of it as the machine allows
  setsockopt(descriptor(), SOL_SOCKET, SO_RCVBUF, &room, sizeof room);

  const auto commit = [&](nft::Batch& batch) {
    const int error = batch.commit(owner_->get());
    if (error == 0) return;
    throw Error("cannot trace packets: {}; this needs Linux 5.16 or later with nftables",
                std::strerror(error));
  };
  const nft::Table ip{NFPROTO_IPV4, table_};
  const nft::Table netdev{NFPROTO_NETDEV, table_};
  nft::Batch batch;
  batch.add(ip);
  batch.add(netdev);
  add_ip_chains(batch, ip, token);
  if (holds_back) {
    const nft::Rule rule(ip, chain_at(TracePoint::past_input));
    require_token(rule, second_token_offset, token);
    rule.drop();
    batch.add(rule);
  }
  constexpr std::size_t devices_per_batch = 32;  // a batch must fit the socket's buffer
  for (std::size_t index = 0; index < devices.size(); ++index) {
    const auto name = [&](TracePoint point) {
      return fmt::format("{}-{}", chain_at(point), index);
    };
    add_marking_chain(
        batch, netdev,
        {name(TracePoint::ingress), NF_NETDEV_INGRESS, before_all_chains, devices[index]}, token);
    add_marking_chain(
        batch, netdev,
        {name(TracePoint::egress), NF_NETDEV_EGRESS, after_all_chains, devices[index]}, token);
    if ((index + 1) % devices_per_batch != 0) continue;
    commit(batch);
    batch = {};
  }
  commit(batch);
}

NftTrace::~NftTrace() = default;

int NftTrace::descriptor() const { return events_->descriptor(); }

std::vector<TraceEvent> NftTrace::read() {
  constexpr std::size_t max_packets = 4096;
  constexpr int max_reads = 4096;
  std::vector<TraceEvent> events;
  const mnl::Socket::Reader keep = [&](const nlmsghdr& message) {
    const auto attributes = mnl::Attributes::after<nfgenmsg>(message);
    if (latest_.size() > max_packets) latest_.clear();
    TraceEvent& latest = latest_[be32_in(attributes, NFTA_TRACE_ID)];
    if (!attributes.bytes(NFTA_TRACE_NETWORK_HEADER).empty()) read_packet(attributes, latest);
    const std::optional<std::uint32_t> verdict = final_verdict_in(attributes);
    if (!verdict) return;

    TraceEvent event = latest;
    event.mark = be32_in(attributes, NFTA_TRACE_MARK);
    event.rule.family = mnl::header_of<nfgenmsg>(message).nfgen_family;
    event.rule.table = attributes.text(NFTA_TRACE_TABLE);
    event.rule.chain = attributes.text(NFTA_TRACE_CHAIN);
    event.rule.handle =
        be64toh(attributes.value<std::uint64_t>(NFTA_TRACE_RULE_HANDLE).value_or(0));
    if (event.rule.table == table_) {
      event.point = point_of(event.rule.chain);
    } else {
      event.is_dropped = *verdict == NF_DROP;
    }
    events.push_back(std::move(event));
  };
  for (int reads = 0; reads < max_reads; ++reads) {
    if (events_->receive(keep, MSG_DONTWAIT) != MNL_CB_ERROR) continue;
    if (errno != ENOBUFS) break;
    has_missed_events_ = true;
  }
  return events;
}

void NftTrace::stop() {
  nft::Batch batch;
  batch.remove({NFPROTO_IPV4, table_});
  batch.remove({NFPROTO_NETDEV, table_});
  batch.commit(owner_->get());
}

std::vector<NftRule> read_nft_rules() {
  std::vector<NftRule> rules;
  mnl::Socket socket(NETLINK_NETFILTER);
  socket.begin(NFNL_SUBSYS_NFTABLES << 8 | NFT_MSG_GETRULE, NLM_F_DUMP, nfgenmsg{});
  const int error = socket.ask([&](const nlmsghdr& message) {
    const auto attributes = mnl::Attributes::after<nfgenmsg>(message);
    NftRuleId id{.family = mnl::header_of<nfgenmsg>(message).nfgen_family,
                 .table = attributes.text(NFTA_RULE_TABLE),
                 .chain = attributes.text(NFTA_RULE_CHAIN),
                 .handle = be64toh(attributes.value<std::uint64_t>(NFTA_RULE_HANDLE).value_or(0))};
    if (id.table.starts_with(NftTrace::own_tables)) return;
    rules.push_back(
        {std::move(id),
         std::ranges::any_of(attributes.nested(NFTA_RULE_EXPRESSIONS).items(), is_random)});
  });
  if (error != 0) throw Error("cannot list the rules of nftables: {}", std::strerror(error));
  return rules;
}

std::string_view nft_family_name(int family) {
  switch (family) {
    case NFPROTO_INET:
      return "inet";
    case NFPROTO_ARP:
      return "arp";
    case NFPROTO_BRIDGE:
      return "bridge";
    case NFPROTO_NETDEV:
      return "netdev";
    default:
      return "ip";
  }
}

}  // namespace vnet
