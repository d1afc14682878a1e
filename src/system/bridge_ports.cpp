#include "system/bridge_ports.hpp"

#include <array>
#include <map>

#include <linux/rtnetlink.h>

#include "system/mnl.hpp"

namespace vnet {

std::vector<KernelBridgePort> read_bridge_ports() {
  // By BR_STATE_*.
  constexpr std::array states{"disabled", "listening", "learning", "forwarding", "blocking"};
  std::map<int, std::string> names;
  std::vector<std::pair<int, KernelBridgePort>> found;
  mnl::Socket socket(NETLINK_ROUTE);
  socket.begin(RTM_GETLINK, NLM_F_DUMP, ifinfomsg{});
  const int error = socket.ask([&](const nlmsghdr& message) {
    const auto attributes = mnl::Attributes::after<ifinfomsg>(message);
    const std::string name = attributes.text(IFLA_IFNAME);
    names[mnl::header_of<ifinfomsg>(message).ifi_index] = name;
    const mnl::Attributes info = attributes.nested(IFLA_LINKINFO);
    if (info.text(IFLA_INFO_SLAVE_KIND) != "bridge") return;
    const std::size_t state =
        info.nested(IFLA_INFO_SLAVE_DATA).value<std::uint8_t>(IFLA_BRPORT_STATE).value_or(0);
    found.emplace_back(
        attributes.value<int>(IFLA_MASTER).value_or(0),
        KernelBridgePort{.device = name, .state = states.at(state < states.size() ? state : 0)});
  });
  if (error != 0) throw Error("cannot list the bridges: {}", std::strerror(error));

  std::vector<KernelBridgePort> ports;
  for (auto& [bridge, port] : found) {
    port.bridge = names[bridge];
    ports.push_back(std::move(port));
  }
  return ports;
}

}  // namespace vnet
