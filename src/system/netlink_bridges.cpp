// The order matters to these C headers.
// clang-format off
#include <netlink/attr.h>
#include <netlink/msg.h>
#include <linux/if_link.h>
// clang-format on

#include "system/libnl.hpp"
#include "system/netlink.hpp"

namespace vnet {
namespace {

/// As `ip link set DEVICE type bridge...`, for which libnl has no call. `kind` and `data` are the
/// attributes for a bridge, or those for a port.
template <typename AddOptions>
void set_bridge_options(Netlink& netlink, const std::string& name, int kind, int data,
                        AddOptions add_options) {
  ifinfomsg header{.ifi_index = netlink.index_of(name)};
  Handle<nl_msg, nlmsg_free> message(nlmsg_alloc_simple(RTM_NEWLINK, 0));
  libnl::check(nlmsg_append(message.get(), &header, sizeof header, NLMSG_ALIGNTO),
               "describe a bridge");
  nlattr* info = nla_nest_start(message.get(), IFLA_LINKINFO);
  nla_put_string(message.get(), kind, "bridge");
  nlattr* options = nla_nest_start(message.get(), data);
  add_options(message.get());
  nla_nest_end(message.get(), options);
  nla_nest_end(message.get(), info);
  libnl::check(nl_send_sync(netlink.socket(), message.release()), "make {} flood every frame",
               name);
}

}  // namespace

void Netlink::make_hub(const std::string& bridge) {
  set_bridge_options(*this, bridge, IFLA_INFO_KIND, IFLA_INFO_DATA, [](nl_msg* message) {
    nla_put_u32(message, IFLA_BR_AGEING_TIME, 0);
    nla_put_u8(message, IFLA_BR_MCAST_SNOOPING, 0);
  });
}

/// Bit N stands for 01:80:c2:00:00:0N. A port may pass LACP, which a bridge as a whole may not.
void Netlink::pass_link_local_groups(const std::string& port) {
  set_bridge_options(*this, port, IFLA_INFO_SLAVE_KIND, IFLA_INFO_SLAVE_DATA, [](nl_msg* message) {
    constexpr std::uint16_t all_but_pause = 0xfffd;
    nla_put_u16(message, IFLA_BRPORT_GROUP_FWD_MASK, all_but_pause);
  });
}

}  // namespace vnet
