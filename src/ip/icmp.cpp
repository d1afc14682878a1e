#include "ip/icmp.hpp"

#include <algorithm>
#include <numeric>
#include <optional>
#include <utility>

namespace vnet {

namespace {

bool reports_failure(IcmpType type) {
  return type == IcmpType::unreachable || type == IcmpType::time_exceeded ||
         type == IcmpType::parameter_problem;
}

}  // namespace

std::optional<std::uint32_t> echo_token_of(const IcmpMessage& message) {
  if (message.type == IcmpType::echo_reply) return message.parameter;
  if (!reports_failure(message.type)) return std::nullopt;
  const auto quoted = Ipv4Header::parse_quoted(message.body);
  if (!quoted || quoted->protocol != ip_protocol::icmp) return std::nullopt;
  const ByteView echo = message.body.subspan(quoted->size());
  if (echo.size() < IcmpMessage::header_size ||
      IcmpType{echo[icmp_field::type]} != IcmpType::echo_request) {
    return std::nullopt;
  }
  return load_be32(echo, icmp_field::parameter);
}

Bytes encode_echo_request(std::uint32_t token, std::size_t data_size) {
  Bytes data(data_size);
  std::iota(data.begin(), data.end(), std::uint8_t{0});
  return IcmpMessage{IcmpType::echo_request, 0, token, data}.encode();
}

Icmp::Icmp(IpLayer& ip, Listener listener, Random& random)
    : ip_(ip), listener_(std::move(listener)) {
  if (const auto& config = ip.config().router_discovery) discovery_.emplace(*config, ip, random);
  ip.set_handler(ip_protocol::icmp, std::bind_front(&Icmp::receive, this));
}

OrDrop<> Icmp::receive(const Datagram& datagram, TimePoint now) {
  auto message = IcmpMessage::parse(datagram.payload);
  if (!message && ip_.config().suits_virtual_ip &&
      datagram.payload.size() > IcmpMessage::header_size) {
    message = IcmpMessage::parse(datagram.payload.first(IcmpMessage::header_size));
    if (message) message->body = datagram.payload.subspan(IcmpMessage::header_size);
  }
  if (!message) return dropped(message.error());
  if (message->type == IcmpType::mask_request) return answer_mask_request(datagram, *message, now);
  if (message->type == IcmpType::router_solicitation && discovery_)
    return discovery_->handle_solicitation(datagram, *message, now);
  // An echo to a group may be discarded (RFC 1812 section 4.3.3.6).
  if (datagram.to_group) return dropped(DropReason::icmp_ignored);

  const Ipv4Header& header = datagram.header;
  if (message->type == IcmpType::echo_request) {
    // RFC 1122 section 3.2.2.6.
    ip_.send(datagram.reply(),
             IcmpMessage{IcmpType::echo_reply, 0, message->parameter, message->body}.encode(), now);
    return {};
  }
  const auto token = echo_token_of(*message);
  if (token && listener_({*token, header.source, header.ttl, *message}, now)) return {};
  // A router heeds neither Redirect nor Source Quench (RFC 1812 sections 4.3.3.2 and 4.3.3.3).
  const auto quoted = Ipv4Header::parse_quoted(message->body);
  if (reports_failure(message->type) && quoted &&
      ip_.handle_error({*message, *quoted, message->body.subspan(quoted->size())}, now)) {
    return {};
  }
  return dropped(DropReason::icmp_ignored);
}

/// RFC 1812 section 4.3.3.9.
OrDrop<> Icmp::answer_mask_request(const Datagram& datagram, const IcmpMessage& request,
                                   TimePoint now) {
  if (!datagram.interface || request.body.size() < 4) return dropped(DropReason::icmp_ignored);
  const Ipv4Address requester = datagram.header.source;
  std::vector<InterfaceAddress> own = ip_.link().interface(*datagram.interface).addresses;
  std::erase_if(own, [&](const InterfaceAddress& one) {
    return !requester.is_unspecified() && !one.subnet().has_host(requester);
  });
  if (own.empty() ||
      std::ranges::count(own, own[0].length, &InterfaceAddress::length) != std::ssize(own)) {
    return dropped(DropReason::icmp_ignored);
  }
  if (!mask_replies_.allow(now)) return dropped(DropReason::icmp_rate_limited);
  const Ipv4Address mask = own[0].subnet().mask();
  Ipv4Address destination = requester;
  if (requester.is_unspecified()) {
    const bool has_broadcast = own[0].length < 31;  // RFC 3021
    destination = has_broadcast ? Ipv4Address{own[0].address.bits() | ~mask.bits()}
                                : Ipv4Address::broadcast();
  }
  const Bytes body = ByteWriter().be32(mask.bits()).finish();
  ip_.send({destination, ip_protocol::icmp, own[0].address, datagram.interface},
           IcmpMessage{IcmpType::mask_reply, 0, request.parameter, body}.encode(), now);
  return {};
}

}  // namespace vnet
