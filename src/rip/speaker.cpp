#include "rip/speaker.hpp"

#include <algorithm>

#include "rip/brown_speaker.hpp"
#include "rip/pku_speaker.hpp"
#include "rip/v2_speaker.hpp"

namespace vnet::rip {

std::unique_ptr<Speaker> Speaker::create(const Config& config, IpLayer& ip, Udp& udp,
                                         Journal& journal, Random& random) {
  if (config.dialect == Dialect::pku)
    return std::make_unique<PkuSpeaker>(config, ip, journal, random);
  if (config.dialect == Dialect::brown)
    return std::make_unique<BrownSpeaker>(config, ip, journal, random);
  return std::make_unique<V2Speaker>(config, ip, udp, journal, random);
}

std::optional<std::uint8_t> ip_protocol_of(Dialect dialect) {
  if (dialect == Dialect::v2) return std::nullopt;
  return dialect == Dialect::pku ? pku_protocol : brown_protocol;
}

Speaker::Speaker(const Config& config, const Policy& policy, IpLayer& ip, Journal& journal,
                 Random& random)
    : RoutingProtocol(route_source, config.redistribute),
      ip_(ip),
      journal_(journal),
      engine_(config, policy, ip.link().interfaces(), ip.rib(), *this, journal, random) {}

/// BFD runs over UDP, which the peers of the other dialects do not know.
void Speaker::set_liveness(Liveness liveness) {
  if (!ip_protocol_of(engine_.config().dialect)) engine_.set_liveness(std::move(liveness));
}

void Speaker::handle_interfaces_changed(TimePoint now) {
  std::erase_if(queues_, [&](const auto& queue) {
    if (ip_.link().interface(queue.first).up) return false;
    journal_.drop(DropReason::link_down, queue.second.packets.size());
    return true;
  });
  engine_.set_static_routes(ip_.static_routes().in_force(ip_.link().interfaces(), now));
  engine_.handle_interfaces_changed(now);
}

void Speaker::send(InterfaceId pace, const SendParameters& parameters, Bytes payload,
                   TimePoint now) {
  count_message();
  Queue& queue = queues_[pace];
  if (is_shutting_down_ || (queue.packets.empty() && queue.pace.allow(now))) {
    ip_.send(parameters, payload, now);
  } else if (queue.packets.size() == max_backlog) {
    journal_.drop(DropReason::rip_queue_full);
  } else {
    queue.packets.emplace_back(parameters, std::move(payload));
    next_release_ = std::min(next_release_, now + 1ms);
  }
}

std::uint16_t Speaker::port() const { return v2_port; }

std::size_t Speaker::backlog(InterfaceId interface) const {
  const auto queue = queues_.find(interface);
  return queue == queues_.end() ? 0 : queue->second.packets.size();
}

void Speaker::handle_timeout(TimePoint now) {
  engine_.handle_timeout(now);
  if (now < next_release_) return;
  next_release_ = never;
  for (auto& [interface, queue] : queues_) {
    for (; !queue.packets.empty() && queue.pace.allow(now); queue.packets.pop_front()) {
      ip_.send(queue.packets.front().first, queue.packets.front().second, now);
    }
    if (!queue.packets.empty()) next_release_ = now + 1ms;
  }
}

TimePoint Speaker::next_deadline() const {
  return std::min(engine_.next_deadline(), next_release_);
}

void Speaker::shut_down(TimePoint now) {
  is_shutting_down_ = true;
  queues_.clear();
  engine_.shut_down(now);
}

}  // namespace vnet::rip
