#include "system/frame_counters.hpp"

#include <linux/rtnetlink.h>

#include "system/mnl.hpp"

namespace vnet {

FrameCounters::FrameCounters() : socket_(std::make_unique<mnl::Socket>(NETLINK_ROUTE)) {}
FrameCounters::~FrameCounters() = default;

std::map<int, std::uint64_t> FrameCounters::frames_sent() {
  /// The start of `rtnl_link_stats64`, whose size differs between kernels.
  struct Packets {
    std::uint64_t received;
    std::uint64_t sent;
  };
  std::map<int, std::uint64_t> counts;
  socket_->begin(RTM_GETSTATS, NLM_F_DUMP,
                 if_stats_msg{.filter_mask = IFLA_STATS_FILTER_BIT(IFLA_STATS_LINK_64)});
  const int error = socket_->ask([&](const nlmsghdr& message) {
    const auto attributes = mnl::Attributes::after<if_stats_msg>(message);
    if (const auto packets = attributes.value<Packets>(IFLA_STATS_LINK_64))
      counts[static_cast<int>(mnl::header_of<if_stats_msg>(message).ifindex)] = packets->sent;
  });
  if (error != 0) throw Error("cannot read the devices' counters: {}", std::strerror(error));
  return counts;
}

}  // namespace vnet
