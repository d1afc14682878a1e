#include "system/connections.hpp"

// The order matters to these C headers.
// clang-format off
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <linux/inet_diag.h>
#include <linux/netfilter/nfnetlink.h>
#include <linux/netfilter/nfnetlink_conntrack.h>
#include <linux/sock_diag.h>
// clang-format on

#include "system/mnl.hpp"

namespace vnet {
namespace {

inet_diag_req_v2 socket_request(const Flow& flow, int device) {
  // TCP names a socket from its own side, and UDP from the packet's.
  const Flow named = flow.protocol == IPPROTO_TCP ? flow.reversed() : flow;
  return {.sdiag_family = AF_INET,
          .sdiag_protocol = flow.protocol,
          .idiag_states = ~0U,
          .id = {.idiag_sport = htons(named.source_port),
                 .idiag_dport = htons(named.destination_port),
                 .idiag_src = {htonl(named.source.bits())},
                 .idiag_dst = {htonl(named.destination.bits())},
                 .idiag_if = static_cast<std::uint32_t>(device),
                 .idiag_cookie = {INET_DIAG_NOCOOKIE, INET_DIAG_NOCOOKIE}}};
}

/// The one that the kernel would give the packet to.
std::optional<inet_diag_msg> socket_for(const Flow& flow, int device) {
  std::optional<inet_diag_msg> found;
  mnl::Socket socket(NETLINK_SOCK_DIAG);
  socket.begin(SOCK_DIAG_BY_FAMILY, 0, socket_request(flow, device));
  socket.ask([&](const nlmsghdr& message) { found = mnl::header_of<inet_diag_msg>(message); });
  return found;
}

void put_tuple(nlmsghdr* message, std::uint16_t type, const Flow& flow) {
  constexpr std::uint8_t echo_request = 8;
  nlattr* tuple = mnl_attr_nest_start(message, type);
  nlattr* addresses = mnl_attr_nest_start(message, CTA_TUPLE_IP);
  mnl::put_ipv4(message, CTA_IP_V4_SRC, flow.source);
  mnl::put_ipv4(message, CTA_IP_V4_DST, flow.destination);
  mnl_attr_nest_end(message, addresses);
  nlattr* transport = mnl_attr_nest_start(message, CTA_TUPLE_PROTO);
  mnl_attr_put_u8(message, CTA_PROTO_NUM, flow.protocol);
  if (flow.protocol == IPPROTO_ICMP) {
    mnl_attr_put_u16(message, CTA_PROTO_ICMP_ID, htons(flow.source_port));
    mnl_attr_put_u8(message, CTA_PROTO_ICMP_TYPE, echo_request);
    mnl_attr_put_u8(message, CTA_PROTO_ICMP_CODE, 0);
  } else {
    mnl_attr_put_u16(message, CTA_PROTO_SRC_PORT, htons(flow.source_port));
    mnl_attr_put_u16(message, CTA_PROTO_DST_PORT, htons(flow.destination_port));
  }
  mnl_attr_nest_end(message, transport);
  mnl_attr_nest_end(message, tuple);
}

void put_translation(nlmsghdr* message, std::uint16_t type, Endpoint to) {
  nlattr* range = mnl_attr_nest_start(message, type);
  mnl::put_ipv4(message, CTA_NAT_V4_MINIP, to.address);
  nlattr* ports = mnl_attr_nest_start(message, CTA_NAT_PROTO);
  mnl_attr_put_u16(message, CTA_PROTONAT_PORT_MIN, htons(to.port));
  mnl_attr_nest_end(message, ports);
  mnl_attr_nest_end(message, range);
}

nlmsghdr* begin_conntrack_request(mnl::Socket& socket, int type, int flags, const Flow& flow) {
  nlmsghdr* request =
      socket.begin(NFNL_SUBSYS_CTNETLINK << 8 | type, flags, nfgenmsg{.nfgen_family = AF_INET});
  put_tuple(request, CTA_TUPLE_ORIG, flow);
  return request;
}

}  // namespace

bool has_listener(const Flow& flow, int device) { return socket_for(flow, device).has_value(); }

void abort_half_open(const Flow& flow) {
  const std::optional<inet_diag_msg> found = socket_for(flow, 0);
  if (!found || found->idiag_state != TCP_SYN_RECV) return;
  // The cookie keeps the kernel from taking the listener instead, should this one go meanwhile.
  inet_diag_req_v2 request = socket_request(flow, 0);
  std::ranges::copy(found->id.idiag_cookie, request.id.idiag_cookie);
  mnl::Socket socket(NETLINK_SOCK_DIAG);
  socket.begin(SOCK_DESTROY, 0, request);
  socket.ask();
}

void track_connection(const Flow& arrived, const Flow& delivered) {
  constexpr std::uint32_t timeout_s = 10;
  mnl::Socket socket(NETLINK_NETFILTER);
  nlmsghdr* request =
      begin_conntrack_request(socket, IPCTNL_MSG_CT_NEW, NLM_F_CREATE | NLM_F_EXCL, arrived);
  put_tuple(request, CTA_TUPLE_REPLY, arrived.reversed());
  mnl_attr_put_u32(request, CTA_TIMEOUT, htonl(timeout_s));
  if (arrived.to() != delivered.to()) put_translation(request, CTA_NAT_DST, delivered.to());
  if (arrived.from() != delivered.from()) put_translation(request, CTA_NAT_SRC, delivered.from());
  socket.ask();
}

void forget_connection(const Flow& flow) {
  mnl::Socket socket(NETLINK_NETFILTER);
  begin_conntrack_request(socket, IPCTNL_MSG_CT_DELETE, 0, flow);
  socket.ask();
}

}  // namespace vnet
