#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>

#include "ip/ip_layer.hpp"

namespace vnet {

/// RFC 768.
struct UdpSegment {
  static constexpr std::size_t header_size = 8;

  std::uint16_t source_port = 0;
  std::uint16_t destination_port = 0;
  ByteView payload;

  static OrDrop<UdpSegment> parse(const Ipv4Header& header, ByteView bytes);
  Bytes encode(Ipv4Address source, Ipv4Address destination) const;
};

/// Hands UDP datagrams to the handler of their port.
class Udp {
 public:
  using Handler = std::function<OrDrop<>(const Datagram&, const UdpSegment&, TimePoint)>;
  /// Given the ports of the datagram that failed. Returns false if that was not its own.
  using ErrorHandler = std::function<bool(const IcmpError&, const UdpSegment&)>;

  Udp(IpLayer& ip, Journal& journal);
  Udp(const Udp&) = delete;
  Udp& operator=(const Udp&) = delete;

  void set_handler(std::uint16_t port, Handler handler);
  void add_error_handler(ErrorHandler handler) { error_handlers_.push_back(std::move(handler)); }
  OrDrop<> send(SendParameters parameters, const UdpSegment& segment, TimePoint now);

 private:
  OrDrop<> receive(const Datagram& datagram, TimePoint now);

  IpLayer& ip_;
  Journal& journal_;
  std::map<std::uint16_t, Handler> handlers_;
  std::vector<ErrorHandler> error_handlers_;
};

}  // namespace vnet
