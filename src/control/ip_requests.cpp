#include "control/ip_requests.hpp"

#include <algorithm>
#include <limits>

#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "control/reports.hpp"
#include "ip/icmp.hpp"

namespace vnet {
namespace {

using Addresses = std::vector<Ipv4Address>;

/// Each DEST is a list of addresses, joined by commas.
std::vector<Addresses> destinations_of(const Arguments& arguments) {
  arguments.text("DEST");
  std::vector<Addresses> destinations;
  for (const std::string& list : arguments.all("DEST")) {
    Addresses& addresses = destinations.emplace_back();
    for (const std::string_view text : split(list, ',')) {
      addresses.push_back(Arguments::require("DEST", Ipv4Address::parse(text)));
    }
    if (addresses.empty()) throw Error("DEST is empty");
  }
  return destinations;
}

Ipv4Address nearest(IpStack& stack, const Addresses& addresses) {
  return std::ranges::min(addresses, {}, [&](Ipv4Address address) {
    return stack.distance_to(address).value_or(std::numeric_limits<std::uint64_t>::max());
  });
}

std::uint8_t ttl_of(const Arguments& arguments) {
  return static_cast<std::uint8_t>(arguments.number_or("--ttl", SendParameters{}.ttl, 1, 255));
}

}  // namespace

std::uint64_t distance_of(const Prefix& prefix, bool has_gateway, std::uint32_t metric) {
  if (prefix.length() == 0) return std::uint64_t{1} << 40;
  return has_gateway ? std::uint64_t{metric} + 1 : 0;
}

Ipv4Address nearest_destination(IpStack& stack, const Arguments& arguments) {
  return nearest(stack, destinations_of(arguments).front());
}

Bytes body_of(const Arguments& arguments) {
  auto body = from_hex(arguments.text("hex"));
  if (!body) throw Error("the message is not in hex");
  return std::move(*body);
}

Probes::Series series_of(const Arguments& arguments, const RequestServer::Reply& reply) {
  return {.count = arguments.number_or("--count", 3, 1, 100'000),
          .interval = arguments.duration_or("--interval", 200ms, 1ms),
          // Short enough that the 16-bit sequence numbers in flight never repeat.
          .timeout = arguments.duration_or("--timeout", 2s, 1ms, 60s),
          .report = [reply](const ProbeOutcome& outcome) {
            reply(ReplyKind::event, report::probe(outcome));
            if (outcome.is_last) reply(ReplyKind::result, Json::object());
          }};
}

Probes::Series echo_series(IpStack& stack, RequestServer::RequestId id, const Arguments& arguments,
                           const RequestServer::Reply& reply) {
  constexpr std::size_t max_size =
      max_datagram_size - Ipv4Header::min_size - IcmpMessage::header_size;
  const std::size_t size = arguments.number_or("--size", 56, 0, max_size);
  SendParameters envelope{.protocol = ip_protocol::icmp,
                          .ttl = ttl_of(arguments),
                          .dont_fragment = arguments.has("--dont-fragment")};
  const std::vector<Addresses> destinations = destinations_of(arguments);

  Probes::Series series = series_of(arguments, reply);
  if (destinations.size() > 1) {
    series.count = destinations.size();
    series.interval = 50us;
  }
  series.make_token = [id](std::uint64_t sequence, TimePoint) {
    return (id & 0xffff) << 16 | (sequence & 0xffff);
  };
  series.send = [&stack, envelope, size, destinations, sent = std::size_t{0}](
                    Probes::Token token, TimePoint at) mutable {
    envelope.destination = nearest(stack, destinations[sent++ % destinations.size()]);
    return stack.send(envelope, encode_echo_request(static_cast<std::uint32_t>(token), size), at);
  };
  return series;
}

Json send_datagram(IpStack& stack, const Arguments& arguments, TimePoint now) {
  const SendParameters envelope{
      .destination = nearest_destination(stack, arguments),
      .protocol = static_cast<std::uint8_t>(arguments.number("PROTOCOL", 0, 255)),
      .ttl = ttl_of(arguments)};
  const Bytes body = body_of(arguments);
  if (constexpr std::size_t limit = max_datagram_size - Ipv4Header::min_size; body.size() > limit) {
    throw Error("TEXT has {} bytes; a datagram holds {}", body.size(), limit);
  }
  const OrDrop<> outcome = stack.send(envelope, body, now);
  Json result{{"sent", outcome.has_value()},
              {"destination", envelope.destination.to_string()},
              {"protocol", envelope.protocol},
              {"size", body.size()}};
  if (!outcome) report::add_reason(result, outcome.error());
  return result;
}

}  // namespace vnet
