#include "lab/kernel/probe_sender.hpp"

#include <array>
#include <tuple>

#include <netinet/in.h>
#include <sys/socket.h>

#include "ip/ipv4_header.hpp"
#include "ip/marked_probe.hpp"
#include "system/kernel_fib.hpp"

namespace vnet {
namespace {

Descriptor ipv4_socket(int type, int protocol) {
  return Descriptor(
      checked(socket(AF_INET, type | SOCK_CLOEXEC | SOCK_NONBLOCK, protocol), "open a socket"));
}

bool send_raw(const Descriptor& raw, Bytes data, Ipv4Address to, in_pktinfo origin) {
  sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(to.bits())}};
  iovec part{data.data(), data.size()};
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof origin)> control{};
  const cmsghdr header{CMSG_LEN(sizeof origin), IPPROTO_IP, IP_PKTINFO};
  std::memcpy(control.data(), &header, sizeof header);
  std::memcpy(&control.at(CMSG_LEN(0)), &origin, sizeof origin);
  const msghdr message{.msg_name = &address,
                       .msg_namelen = sizeof address,
                       .msg_iov = &part,
                       .msg_iovlen = 1,
                       .msg_control = control.data(),
                       .msg_controllen = control.size()};
  return sendmsg(raw.get(), &message, 0) >= 0;
}

}  // namespace

Flow ProbeSender::open(Flow flow) {
  const int type = flow.protocol == ip_protocol::tcp ? SOCK_STREAM : SOCK_DGRAM;
  const int holder = reserved_ports_.emplace_back(ipv4_socket(type, 0)).get();
  sockaddr_in own{.sin_family = AF_INET};
  socklen_t size = sizeof own;
  checked(bind(holder, reinterpret_cast<const sockaddr*>(&own), size), "reserve a port");
  checked(getsockname(holder, reinterpret_cast<sockaddr*>(&own), &size), "reserve a port");
  flow.source_port = ntohs(own.sin_port);
  if (flow.protocol == ip_protocol::icmp) flow.destination_port = flow.source_port;
  if (flow.source.is_unspecified()) flow.source = decide_route({flow}).source;
  return flow;
}

bool ProbeSender::send(const Flow& flow, std::uint32_t mark, Role role) {
  in_pktinfo origin{.ipi_spec_dst = {htonl(flow.source.bits())}};
  if (flow.protocol == ip_protocol::icmp) {
    return send_raw(ipv4_socket(SOCK_RAW, IPPROTO_ICMP), encode_probe(flow, mark), flow.destination,
                    role == Role::unbound_client ? in_pktinfo{} : origin);
  }
  // The kernel routes a raw socket's packets without their ports. So where the ports matter, the
  // socket is told the next hop that they lead to.
  const RouteDecision wanted = decide_route({flow});
  if (wanted.error != 0) return false;
  const RouteDecision plain =
      decide_route({{.source = flow.source, .destination = flow.destination}});
  Ipv4Address to = flow.destination;
  if (plain.error != 0 || plain.next_hop != wanted.next_hop || wanted.route.next_hops.size() > 1) {
    origin.ipi_ifindex = wanted.next_hop.device;
    to = wanted.next_hop.gateway.value_or(to);
  }
  const Descriptor raw = ipv4_socket(SOCK_RAW, IPPROTO_RAW);
  if (role != Role::server) {
    // A connected socket gives its packets a random hash. That crosses veth pairs, and routers
    // choose among next hops by it, so without one the probes would miss paths that programs take.
    const sockaddr_in peer{.sin_family = AF_INET, .sin_addr = {htonl(to.bits())}};
    std::ignore = connect(raw.get(), reinterpret_cast<const sockaddr*>(&peer), sizeof peer);
  }
  return send_raw(raw, encode_probe_datagram(flow, mark), to, origin);
}

}  // namespace vnet
