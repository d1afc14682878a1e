#include "system/kernel_monitor.hpp"

#include <algorithm>
#include <array>

// The order matters to these C headers.
// clang-format off
#include <net/if.h>
#include <sys/socket.h>
#include <linux/if.h>
#include <linux/rtnetlink.h>
// clang-format on

#include "system/mnl.hpp"

namespace vnet {
namespace {

/// Null if the message is too short for it.
template <typename Header>
const Header* checked_header_of(const nlmsghdr& message) {
  const bool is_whole = mnl_nlmsg_get_payload_len(&message) >= sizeof(Header);
  return is_whole ? &mnl::header_of<Header>(message) : nullptr;
}

std::optional<KernelNotice> device_notice_of(const nlmsghdr& message) {
  constexpr unsigned working = IFF_UP | IFF_RUNNING | IFF_LOWER_UP;
  const auto* header = checked_header_of<ifinfomsg>(message);
  // A bridge sends notes on its ports under a family of its own.
  if (header == nullptr || header->ifi_family != AF_UNSPEC) return std::nullopt;
  const auto attributes = mnl::Attributes::after<ifinfomsg>(message);
  const unsigned flags = message.nlmsg_type == RTM_DELLINK ? 0 : header->ifi_flags;
  return DeviceNotice{.index = header->ifi_index,
                      .name = attributes.text(IFLA_IFNAME),
                      .is_up = (flags & IFF_UP) != 0,
                      .has_carrier = (flags & working) == working,
                      .mtu = attributes.u32(IFLA_MTU).value_or(0)};
}

std::optional<KernelNotice> route_notice_of(const nlmsghdr& message) {
  const auto* header = checked_header_of<rtmsg>(message);
  if (header == nullptr || header->rtm_family != AF_INET || header->rtm_dst_len > 32)
    return std::nullopt;
  return RouteNotice{fib_route_of(message), message.nlmsg_type == RTM_DELROUTE};
}

std::optional<KernelNotice> neighbor_notice_of(const nlmsghdr& message) {
  const auto* header = checked_header_of<ndmsg>(message);
  if (header == nullptr || header->ndm_family != AF_INET) return std::nullopt;
  const auto attributes = mnl::Attributes::after<ndmsg>(message);
  const std::optional<Ipv4Address> address = attributes.ipv4(NDA_DST);
  if (!address) return std::nullopt;
  return NeighborNotice{{header->ndm_ifindex, *address, attributes.value<MacAddress>(NDA_LLADDR),
                         neighbor_state(header->ndm_state)},
                        message.nlmsg_type == RTM_DELNEIGH || (header->ndm_state & NUD_NOARP) != 0};
}

std::optional<KernelNotice> kernel_notice_of(const nlmsghdr& message) {
  switch (message.nlmsg_type) {
    case RTM_NEWLINK:
    case RTM_DELLINK:
      return device_notice_of(message);
    case RTM_NEWROUTE:
    case RTM_DELROUTE:
      return route_notice_of(message);
    case RTM_NEWNEIGH:
    case RTM_DELNEIGH:
      return neighbor_notice_of(message);
    case RTM_NEWADDR:
    case RTM_DELADDR:
      return AddressNotice{};
    default:
      return std::nullopt;
  }
}

std::uint32_t groups_of(KernelMonitor::Scope scope) {
  constexpr std::uint32_t devices = RTMGRP_LINK | RTMGRP_IPV4_IFADDR;
  if (scope == KernelMonitor::Scope::devices_and_addresses) return devices;
  return devices | RTMGRP_IPV4_ROUTE | RTMGRP_NEIGH;
}

}  // namespace

std::vector<KernelNotice> parse_kernel_notices(ByteView datagram) {
  std::vector<KernelNotice> notices;
  while (datagram.size() >= sizeof(nlmsghdr)) {
    const auto& message = *reinterpret_cast<const nlmsghdr*>(datagram.data());
    const std::size_t size = message.nlmsg_len;
    if (size < sizeof message || size > datagram.size()) break;
    if (auto notice = kernel_notice_of(message)) notices.push_back(std::move(*notice));
    datagram = datagram.subspan(std::min(MNL_ALIGN(size), datagram.size()));
  }
  return notices;
}

KernelMonitor::KernelMonitor(Scope scope)
    : subscription_(NETLINK_ROUTE, groups_of(scope), "the devices and routes") {
  // A daemon installs a whole table at once. Only the machine's root may exceed rmem_max.
  const int room = 2 << 20;
  if (setsockopt(descriptor(), SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof room) < 0)
    setsockopt(descriptor(), SOL_SOCKET, SO_RCVBUF, &room, sizeof room);
}

std::vector<KernelNotice> KernelMonitor::read() const {
  constexpr int max_datagrams = 8192;
  std::vector<KernelNotice> notices;
  alignas(nlmsghdr) std::array<std::uint8_t, 32768> buffer;
  for (int turn = 0; turn < max_datagrams; ++turn) {
    const ssize_t size = recv(descriptor(), buffer.data(), buffer.size(), 0);
    if (size < 0 && errno != ENOBUFS) break;
    if (size < 0) {
      notices.emplace_back(OverflowNotice{});
      continue;
    }
    std::ranges::move(parse_kernel_notices(ByteView(buffer).first(static_cast<std::size_t>(size))),
                      std::back_inserter(notices));
  }
  return notices;
}

}  // namespace vnet
