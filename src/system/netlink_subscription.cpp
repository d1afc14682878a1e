#include "system/netlink_subscription.hpp"

#include <cerrno>

#include <linux/netlink.h>
#include <sys/socket.h>

namespace vnet {

NetlinkSubscription::NetlinkSubscription(int bus, std::uint32_t groups, std::string_view subject)
    : socket_(checked(socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, bus),
                      "open a netlink socket to watch {}", subject)) {
  const sockaddr_nl address{.nl_family = AF_NETLINK, .nl_groups = groups};
  checked(bind(descriptor(), reinterpret_cast<const sockaddr*>(&address), sizeof address),
          "watch {}", subject);
}

void NetlinkSubscription::discard_waiting() const {
  while (recv(descriptor(), nullptr, 0, 0) >= 0 || errno == ENOBUFS) {
  }
}

}  // namespace vnet
