#include "system/egress_hooks.hpp"

// The order matters to these C headers.
// clang-format off
#include <arpa/inet.h>
#include <linux/netfilter.h>
#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>
#include <linux/rtnetlink.h>
// clang-format on

#include "system/device_reader.hpp"
#include "system/mnl.hpp"

namespace vnet {
namespace {

bool has_egress_qdisc(int device) {
  mnl::Socket socket(NETLINK_ROUTE);
  socket.begin(RTM_GETQDISC, NLM_F_DUMP, tcmsg{});
  bool is_found = false;
  errno = socket.ask([&](const nlmsghdr& message) {
    if (mnl::header_of<tcmsg>(message).tcm_ifindex != device) return;
    const std::string kind = mnl::Attributes::after<tcmsg>(message).text(TCA_KIND);
    is_found = is_found || (kind != "noqueue" && kind != "ingress");
  });
  checked(errno == 0 ? 0 : -1, "list the qdiscs");
  return is_found;
}

bool has_egress_chain() {
  mnl::Socket socket(NETLINK_NETFILTER);
  socket.begin(NFNL_SUBSYS_NFTABLES << 8 | NFT_MSG_GETCHAIN, NLM_F_DUMP,
               nfgenmsg{.nfgen_family = NFPROTO_NETDEV});
  bool is_found = false;
  errno = socket.ask([&](const nlmsghdr& message) {
    const auto hook = mnl::Attributes::after<nfgenmsg>(message).nested(NFTA_CHAIN_HOOK);
    is_found = is_found || hook.u32(NFTA_HOOK_HOOKNUM) == htonl(NF_NETDEV_EGRESS);
  });
  checked(errno == 0 ? 0 : -1, "list the nftables chains");
  return is_found;
}

}  // namespace

bool has_egress_hooks(const std::string& device) {
  return has_egress_qdisc(DeviceReader().index_of(device)) || has_egress_chain();
}

NetlinkSubscription watch_qdiscs() {
  return {NETLINK_ROUTE, RTMGRP_LINK | RTMGRP_TC, "the qdiscs"};
}

}  // namespace vnet
