#include "system/saved_routes.hpp"

#include <netlink/attr.h>
#include <netlink/msg.h>
#include <netlink/route/rtnl.h>

#include "system/libnl.hpp"
#include "system/netlink.hpp"

namespace vnet {
namespace {

/// Whether the route uses the device. It also clears the flags that only the kernel may set.
bool prepare_route(nlmsghdr* message, int device) {
  auto* route = static_cast<rtmsg*>(nlmsg_data(message));
  if (route->rtm_family != AF_INET && route->rtm_family != AF_INET6) return false;
  route->rtm_flags &= RTNH_F_ONLINK;
  if (const nlattr* only = nlmsg_find_attr(message, sizeof *route, RTA_OIF))
    return nla_get_s32(only) == device;
  const nlattr* several = nlmsg_find_attr(message, sizeof *route, RTA_MULTIPATH);
  if (several == nullptr) return false;
  bool uses_device = false;
  auto* bytes = static_cast<std::uint8_t*>(nla_data(several));
  for (int at = 0; at < nla_len(several);) {
    auto* next_hop = reinterpret_cast<rtnexthop*>(bytes + at);
    next_hop->rtnh_flags &= RTNH_F_ONLINK;
    uses_device = uses_device || next_hop->rtnh_ifindex == device;
    at += RTNH_ALIGN(next_hop->rtnh_len);
  }
  return uses_device;
}

bool is_by_hand(const rtmsg& route) {
  return route.rtm_protocol == RTPROT_BOOT || route.rtm_protocol == RTPROT_STATIC ||
         route.rtm_protocol == RTPROT_DHCP;
}

}  // namespace

SavedRoutes::SavedRoutes(int device) {
  Netlink netlink;
  std::vector<Bytes> through_gateways;
  for (Bytes& message : libnl::dump(netlink.socket(), RTM_GETROUTE, AF_UNSPEC, "routes")) {
    nlmsghdr* header = libnl::header_of(message);
    const auto& route = *static_cast<const rtmsg*>(nlmsg_data(header));
    if (!is_by_hand(route) || !prepare_route(header, device)) continue;
    std::vector<Bytes>& list = route.rtm_scope >= RT_SCOPE_LINK ? messages_ : through_gateways;
    list.push_back(message);
  }
  // A route on the link comes first, since it may lead to another's gateway.
  messages_.insert(messages_.end(), through_gateways.begin(), through_gateways.end());
  for (Bytes& message : libnl::dump(netlink.socket(), RTM_GETNEIGH, AF_UNSPEC, "neighbours")) {
    const auto& entry = *static_cast<const ndmsg*>(nlmsg_data(libnl::header_of(message)));
    if (entry.ndm_ifindex == device && (entry.ndm_state & NUD_PERMANENT) != 0)
      messages_.push_back(message);
  }
}

void SavedRoutes::restore() const {
  Netlink netlink;
  for (Bytes bytes : messages_) {
    nlmsghdr* header = libnl::header_of(bytes);
    header->nlmsg_flags = NLM_F_CREATE | NLM_F_APPEND;
    header->nlmsg_seq = NL_AUTO_SEQ;
    header->nlmsg_pid = NL_AUTO_PORT;
    nl_send_sync(netlink.socket(), nlmsg_convert(header));
  }
}

}  // namespace vnet
