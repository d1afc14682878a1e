#include <linux/rtnetlink.h>
#include <sys/socket.h>

#include "fuzz/targets.hpp"
#include "system/kernel_monitor.hpp"

namespace vnet::fuzz {
namespace {

/// With one attribute of four bytes.
template <typename Header>
Bytes netlink_message(std::uint16_t type, const Header& header, std::uint16_t attribute) {
  struct Message {
    nlmsghdr outer;
    Header header;
    rtattr attribute;
    std::uint32_t value;
  };
  const Message message{
      {.nlmsg_len = sizeof(Message), .nlmsg_type = type}, header, {8, attribute}, 10};
  return to_bytes({reinterpret_cast<const std::uint8_t*>(&message), sizeof message});
}

}  // namespace

Target kernel_notice_target() {
  const auto run = [](ByteView datagram) {
    const Bytes aligned = to_bytes(datagram);
    require(parse_kernel_notices(aligned).size() * sizeof(nlmsghdr) <= datagram.size(),
            "each notice has a message");
  };
  const auto seeds = [] {
    return std::vector{
        netlink_message(RTM_NEWLINK, ifinfomsg{}, IFLA_MTU),
        netlink_message(RTM_NEWROUTE, rtmsg{.rtm_family = AF_INET, .rtm_dst_len = 8}, RTA_DST),
        netlink_message(RTM_DELNEIGH, ndmsg{.ndm_family = AF_INET}, NDA_DST),
        netlink_message(RTM_NEWADDR, ifaddrmsg{}, IFA_LOCAL)};
  };
  return {"kernel_notice", run, seeds};
}

}  // namespace vnet::fuzz
