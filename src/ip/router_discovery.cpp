#include "ip/router_discovery.hpp"

#include <algorithm>

namespace vnet {
namespace {

constexpr Ipv4Address all_routers_group{224, 0, 0, 2};
// RFC 1256 section 6.
constexpr int initial_advertisements = 3;
constexpr Duration max_initial_interval = 16s;
constexpr Duration max_response_delay = 2s;

}  // namespace

RouterDiscovery::RouterDiscovery(const RouterDiscoveryConfig& config, IpLayer& ip, Random& random)
    : config_(config), ip_(ip), random_(random) {
  ip.join_group(all_routers_group);
}

void RouterDiscovery::handle_interfaces_changed(TimePoint now) {
  for (const Interface& interface : ip_.link().interfaces()) {
    if (!interface.up || interface.addresses.empty()) {
      schedules_.erase(interface.id);
    } else if (!schedules_.contains(interface.id)) {
      plan(schedules_[interface.id], now);
    }
  }
}

void RouterDiscovery::plan(Schedule& schedule, TimePoint now) {
  Duration interval = random_.between(config_.max_interval * 3 / 4, config_.max_interval);
  if (schedule.sent < initial_advertisements) interval = std::min(interval, max_initial_interval);
  schedule.next = now + interval;
  earliest_deadline_ = std::min(earliest_deadline_, schedule.next);
}

OrDrop<> RouterDiscovery::handle_solicitation(const Datagram& datagram, const IcmpMessage& message,
                                              TimePoint now) {
  const Ipv4Address requester = datagram.header.source;
  const auto schedule =
      datagram.interface ? schedules_.find(*datagram.interface) : schedules_.end();
  if (message.code != 0 || schedule == schedules_.end()) return dropped(DropReason::icmp_ignored);
  if (requester.is_unspecified()) {
    schedule->second.next =
        std::min(schedule->second.next, now + random_.between(0s, max_response_delay));
    earliest_deadline_ = std::min(earliest_deadline_, schedule->second.next);
    return {};
  }
  if (!ip_.link().interface(schedule->first).is_neighbor(requester))
    return dropped(DropReason::icmp_ignored);
  if (!answers_.allow(now)) return dropped(DropReason::icmp_rate_limited);
  advertise(schedule->first, requester, 3 * config_.max_interval, now);
  return {};
}

void RouterDiscovery::handle_timeout(TimePoint now) {
  if (now < earliest_deadline_) return;
  earliest_deadline_ = never;
  for (auto& [interface, schedule] : schedules_) {
    if (schedule.next <= now) {
      advertise(interface, all_hosts_group, 3 * config_.max_interval, now);
      schedule.sent = std::min(schedule.sent + 1, initial_advertisements);
      plan(schedule, now);
    }
    earliest_deadline_ = std::min(earliest_deadline_, schedule.next);
  }
}

void RouterDiscovery::shut_down(TimePoint now) {
  for (const auto& [interface, schedule] : std::exchange(schedules_, {})) {
    if (schedule.sent > 0) advertise(interface, all_hosts_group, 0s, now);
  }
}

void RouterDiscovery::advertise(InterfaceId interface, Ipv4Address destination, Duration lifetime,
                                TimePoint now) {
  constexpr std::uint32_t words_per_entry = 2;
  const std::vector<InterfaceAddress>& addresses = ip_.link().interface(interface).addresses;
  const auto count = static_cast<std::uint32_t>(std::min<std::size_t>(addresses.size(), 255));
  ByteWriter body;
  for (std::size_t i = 0; i < count; ++i)
    body.be32(addresses[i].address.bits()).be32(static_cast<std::uint32_t>(config_.preference));
  const std::uint32_t parameter =
      count << 24 | words_per_entry << 16 | static_cast<std::uint32_t>(lifetime / 1s);
  ip_.send(
      {.destination = destination, .protocol = ip_protocol::icmp, .interface = interface, .ttl = 1},
      IcmpMessage{IcmpType::router_advertisement, 0, parameter, body.finish()}.encode(), now);
}

}  // namespace vnet
