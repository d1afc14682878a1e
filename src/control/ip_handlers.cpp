#include "control/ip_handlers.hpp"

#include <algorithm>
#include <limits>

#include "ip/icmp.hpp"

namespace vnet {

std::uint64_t route_distance(const Prefix& prefix, bool has_gateway, std::uint32_t metric) {
  constexpr std::uint64_t beyond_every_metric = std::uint64_t{1} << 40;
  if (prefix.length() == 0) return beyond_every_metric;
  return has_gateway ? std::uint64_t{metric} + 1 : 0;
}

Ipv4Address nearest_address(IpStack& stack, const AddressList& addresses) {
  if (addresses.empty()) throw Error("DEST is empty");
  return std::ranges::min(addresses, {}, [&](Ipv4Address address) {
    return stack.distance_to(address).value_or(std::numeric_limits<std::uint64_t>::max());
  });
}

Probes::Series echo_series(IpStack& stack, const PingRequest& request,
                           const Responder<PingRequest>& responder) {
  constexpr Duration sweep_interval = 50us;
  if (request.destinations.empty()) throw Error("DEST is required");
  Probes::Series series = probe_series(request.schedule, responder);
  if (request.destinations.size() > 1) {
    series.count = request.destinations.size();
    series.interval = sweep_interval;
  }
  // The echo's identifier and sequence number (RFC 792).
  series.make_token = [id = responder.id()](std::uint64_t sequence, TimePoint) {
    return (id & 0xffff) << 16 | (sequence & 0xffff);
  };
  series.send = [&stack, request, sent = std::size_t{0}](Probes::Token token,
                                                         TimePoint at) mutable {
    const AddressList& destination = request.destinations[sent++ % request.destinations.size()];
    const SendParameters parameters{.destination = nearest_address(stack, destination),
                                    .protocol = ip_protocol::icmp,
                                    .ttl = request.echo.ttl.value_or(SendParameters{}.ttl),
                                    .dont_fragment = request.echo.dont_fragment};
    const Bytes echo = encode_echo_request(static_cast<std::uint32_t>(token), request.echo.size);
    return stack.send(parameters, echo, at);
  };
  return series;
}

SendReply send_datagram(IpStack& stack, const SendRequest& request, TimePoint now) {
  constexpr std::size_t max_payload = max_datagram_size - Ipv4Header::min_size;
  if (request.payload.size() > max_payload)
    throw Error("TEXT has {} bytes; a datagram holds {}", request.payload.size(), max_payload);
  const SendParameters parameters{.destination = nearest_address(stack, request.destination),
                                  .protocol = request.options.protocol,
                                  .ttl = request.options.ttl.value_or(SendParameters{}.ttl)};
  const OrDrop<> outcome = stack.send(parameters, request.payload, now);
  SendReply reply{.is_sent = outcome.has_value(),
                  .destination = parameters.destination,
                  .protocol = parameters.protocol,
                  .size = request.payload.size()};
  if (!outcome) reply.error = DropExplanation::of(outcome.error());
  return reply;
}

}  // namespace vnet
