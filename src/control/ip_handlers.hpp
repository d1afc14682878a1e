#pragma once

#include <cstdint>
#include <optional>

#include "control/packet_messages.hpp"
#include "control/reports.hpp"
#include "control/request_server.hpp"
#include "ip/ip_layer.hpp"
#include "node/probes.hpp"

namespace vnet {

/// What the requests `ping`, `send` and `lookup` need of a stack, vnet's or the kernel's.
class IpStack {
 public:
  virtual ~IpStack() = default;
  /// As `route_distance` says, or 0 for an address of its own. Empty if there is no route.
  virtual std::optional<std::uint64_t> distance_to(Ipv4Address address) = 0;
  virtual OrDrop<> send(const SendParameters& parameters, ByteView payload, TimePoint now) = 0;
};

/// 0 on the link, and beyond every metric for a default route.
std::uint64_t route_distance(const Prefix& prefix, bool has_gateway, std::uint32_t metric);

/// The first of those that are nearest. Throws if the list is empty.
Ipv4Address nearest_address(IpStack& stack, const AddressList& addresses);

/// A series whose outcomes go to the responder. The caller says how its probes are sent.
template <typename R>
Probes::Series probe_series(const ProbeSchedule& schedule, const Responder<R>& responder) {
  const auto respond = [responder](const ProbeOutcome& outcome) {
    responder.send_event(report::probe(outcome));
    if (outcome.is_last) responder.finish({});
  };
  return {.count = schedule.count,
          .interval = schedule.interval,
          .timeout = schedule.timeout,
          .report = respond};
}

Probes::Series echo_series(IpStack& stack, const PingRequest& request,
                           const Responder<PingRequest>& responder);
SendReply send_datagram(IpStack& stack, const SendRequest& request, TimePoint now);

}  // namespace vnet
