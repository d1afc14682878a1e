#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "control/request_server.hpp"
#include "ip/ip_layer.hpp"
#include "node/probes.hpp"

namespace vnet {

/// What the requests `ping`, `send` and `lookup` need of a stack, vnet's or the kernel's.
class IpStack {
 public:
  virtual ~IpStack() = default;
  /// The metric of the route to the address: 0 on the link, and very high for a default route.
  virtual std::optional<std::uint64_t> distance_to(Ipv4Address address) = 0;
  virtual OrDrop<> send(const SendParameters& envelope, ByteView payload, TimePoint now) = 0;
};

std::uint64_t distance_of(const Prefix& prefix, bool has_gateway, std::uint32_t metric);

/// DEST names a node by all its addresses; the one to use is the nearest at this moment.
Ipv4Address nearest_destination(IpStack& stack, const Arguments& arguments);
Bytes body_of(const Arguments& arguments);

/// A series with the --count, --interval and --timeout given, whose outcomes go to `reply`.
Probes::Series series_of(const Arguments& arguments, const RequestServer::Reply& reply);
/// ICMP echo requests. With several DESTs, they go to each in turn.
Probes::Series echo_series(IpStack& stack, RequestServer::RequestId id, const Arguments& arguments,
                           const RequestServer::Reply& reply);
Json send_datagram(IpStack& stack, const Arguments& arguments, TimePoint now);

}  // namespace vnet
