#include "ip/udp.hpp"

#include <algorithm>
#include <utility>

#include "ip/checksum.hpp"
#include "ip/transport_fields.hpp"

namespace vnet {
namespace {

std::uint16_t udp_checksum(Ipv4Address source, Ipv4Address destination, ByteView bytes) {
  return Checksum::pseudo_header(source, destination, ip_protocol::udp, bytes.size())
      .add(bytes)
      .finish();
}

}  // namespace

OrDrop<UdpSegment> UdpSegment::parse(const Ipv4Header& header, ByteView bytes) {
  if (bytes.size() < header_size) return dropped(DropReason::udp_malformed);
  const std::size_t length = load_be16(bytes, udp_field::length);
  if (length < header_size || length > bytes.size()) return dropped(DropReason::udp_malformed);
  bytes = bytes.first(length);
  // Zero means that the sender computed no checksum.
  if (load_be16(bytes, udp_field::checksum) != 0 &&
      udp_checksum(header.source, header.destination, bytes) != 0) {
    return dropped(DropReason::udp_malformed);
  }
  return UdpSegment{load_be16(bytes, udp_field::source_port),
                    load_be16(bytes, udp_field::destination_port), bytes.subspan(header_size)};
}

Bytes UdpSegment::encode(Ipv4Address source, Ipv4Address destination) const {
  ByteWriter out(header_size + payload.size());
  out.be16(source_port).be16(destination_port);
  out.be16(static_cast<std::uint16_t>(header_size + payload.size())).be16(0).append(payload);
  Bytes bytes = out.finish();
  const std::uint16_t checksum = udp_checksum(source, destination, bytes);
  store_be16(bytes, udp_field::checksum, checksum == 0 ? 0xffff : checksum);
  return bytes;
}

Udp::Udp(IpLayer& ip, Journal& journal) : ip_(ip), journal_(journal) {
  ip.set_handler(ip_protocol::udp, std::bind_front(&Udp::receive, this));
  ip.set_error_handler(ip_protocol::udp, [this](const IcmpError& error, TimePoint) {
    if (error.payload.size() < UdpSegment::header_size) return false;
    const UdpSegment quoted{load_be16(error.payload, udp_field::source_port),
                            load_be16(error.payload, udp_field::destination_port),
                            error.payload.subspan(UdpSegment::header_size)};
    return std::ranges::any_of(error_handlers_,
                               [&](const ErrorHandler& handler) { return handler(error, quoted); });
  });
}

void Udp::set_handler(std::uint16_t port, Handler handler) { handlers_[port] = std::move(handler); }

OrDrop<> Udp::send(SendParameters parameters, const UdpSegment& segment, TimePoint now) {
  const auto source = ip_.source_for(parameters);
  if (!source) return journal_.drop(source.error());
  parameters.source = *source;
  parameters.protocol = ip_protocol::udp;
  return ip_.send(parameters, segment.encode(*source, parameters.destination), now);
}

OrDrop<> Udp::receive(const Datagram& datagram, TimePoint now) {
  const auto segment = UdpSegment::parse(datagram.header, datagram.payload);
  if (!segment) return dropped(segment.error());
  const auto handler = handlers_.find(segment->destination_port);
  if (handler == handlers_.end()) return dropped(DropReason::udp_port_closed);
  return handler->second(datagram, *segment, now);
}

}  // namespace vnet
