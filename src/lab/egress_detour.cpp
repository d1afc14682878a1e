#include "lab/egress_detour.hpp"

#include <algorithm>
#include <array>

#include <fcntl.h>
#include <linux/if_packet.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include "link/interface.hpp"
#include "system/device_reader.hpp"
#include "system/netlink.hpp"

namespace vnet {
namespace {

/// "vnet" in ASCII. Linux clears it when the frame reaches another namespace.
constexpr std::uint32_t relayed_mark = 0x766e6574;

/// With no protocol, it receives nothing.
Descriptor marked_sender_on(const std::string& device) {
  Descriptor sender(checked(socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0), "open a packet socket"));
  const sockaddr_ll address{.sll_family = AF_PACKET,
                            .sll_ifindex = DeviceReader().index_of(device)};
  checked(bind(sender.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address),
          "send on {}", device);
  checked(setsockopt(sender.get(), SOL_SOCKET, SO_MARK, &relayed_mark, sizeof relayed_mark),
          "mark the frames for {}", device);
  // What waits in a qdisc of the node's own counts against this. Only root may pass wmem_max.
  const int room = 16 << 20;
  if (setsockopt(sender.get(), SOL_SOCKET, SO_SNDBUFFORCE, &room, sizeof room) < 0)
    setsockopt(sender.get(), SOL_SOCKET, SO_SNDBUF, &room, sizeof room);
  return sender;
}

/// Returns its name.
std::string create_relay_tap(int tap, const std::string& device) {
  ifreq request{};
  std::string_view("vnet-relay%d").copy(request.ifr_name, IFNAMSIZ - 1);
  request.ifr_flags = IFF_TAP | IFF_NO_PI;
  checked(ioctl(tap, TUNSETIFF, &request), "create a TAP device");
  std::string name = request.ifr_name;
  // Nothing but diverted frames may come out of it. Programs that look for Ethernet devices pass
  // over this type, and IPv6 over this MTU, which diverted frames are not held to.
  checked(ioctl(tap, TUNSETLINK, ARPHRD_VOID), "set the type of {}", name);
  Netlink netlink;
  netlink.set_mtu(name, min_mtu);
  netlink.set_queue_length(name, 4096);  // frames that wait while the relay is off the CPU
  netlink.set_alias(name, "vnet impairs what leaves " + device);
  netlink.set_up(name, true);
  return name;
}

}  // namespace

EgressDetour::EgressDetour(const std::string& device)
    : socket_(marked_sender_on(device)),
      tap_(checked(open("/dev/net/tun", O_RDWR | O_CLOEXEC | O_NONBLOCK), "open /dev/net/tun")) {
  const std::string tap = create_relay_tap(tap_.get(), device);
  const int error =
      table_.emplace().divert_leaving(tap, device, DeviceReader().index_of(tap), relayed_mark);
  if (error == 0) return;
  throw Error(
      "cannot divert its frames: {}; this needs Linux 5.16 or later with nftables "
      "(CONFIG_NETFILTER_EGRESS and CONFIG_NFT_FWD_NETDEV)",
      std::strerror(error));
}

ByteView EgressDetour::receive(MutableBytes buffer) const {
  const ssize_t size = read(tap_.get(), buffer.data(), buffer.size());
  if (size < 0 && errno == EAGAIN) return {};
  const auto length = static_cast<std::size_t>(checked(size, "read the relay's TAP device"));
  return buffer.first(std::min(length, buffer.size()));
}

std::size_t EgressDetour::send(std::span<const ByteView> frames) const {
  constexpr std::size_t batch = 64;
  std::array<mmsghdr, batch> messages;
  std::array<iovec, batch> pieces;
  std::size_t refused = 0;
  while (!frames.empty()) {
    const std::size_t count = std::min(frames.size(), batch);
    for (std::size_t i = 0; i < count; ++i) {
      pieces[i] = {const_cast<std::uint8_t*>(frames[i].data()), frames[i].size()};
      messages[i] = {.msg_hdr = {.msg_iov = &pieces[i], .msg_iovlen = 1}};
    }
    const int sent =
        sendmmsg(socket_.get(), messages.data(), static_cast<unsigned>(count), MSG_DONTWAIT);
    // It stops at a frame that is refused. Sending that again would show it to the qdisc twice.
    const auto taken = static_cast<std::size_t>(std::max(sent, 0));
    if (taken < count) ++refused;
    frames = frames.subspan(std::min(taken + 1, count));
  }
  return refused;
}

}  // namespace vnet
