#include "ports/gso_sender.hpp"

#include <array>

#include <linux/if_packet.h>
#include <net/if.h>
#include <sys/socket.h>

#include "ip/checksum.hpp"
#include "ip/gso_packet.hpp"
#include "ip/transport_fields.hpp"
#include "link/ethernet.hpp"
#include "ports/virtio_net_header.hpp"

namespace vnet {

GsoSender::GsoSender(const std::string& device)
    : socket_(checked(socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, 0),
                      "open a packet socket")) {
  const int yes = 1;
  checked(setsockopt(socket_.get(), SOL_PACKET, PACKET_VNET_HDR, &yes, sizeof yes),
          "send large segments");
  const int room = 4 << 20;
  setsockopt(socket_.get(), SOL_SOCKET, SO_SNDBUF, &room, sizeof room);
  // With protocol 0 it receives nothing.
  const sockaddr_ll address{.sll_family = AF_PACKET,
                            .sll_ifindex = static_cast<int>(if_nametoindex(device.c_str()))};
  checked(bind(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address),
          "send on {}", device);
}

bool GsoSender::send(MutableBytes frame, std::size_t segment_size) const {
  const auto packet = GsoPacket::parse(payload_of(frame), segment_size);
  if (!packet) return false;
  const Ipv4Header& header = packet->header;
  const std::size_t start = EthernetHeader::size + header.size();
  const Checksum pseudo = Checksum::pseudo_header(header.source, header.destination,
                                                  header.protocol, header.payload_size);
  store_be16(frame, start + packet->checksum_at(), static_cast<std::uint16_t>(~pseudo.finish()));
  constexpr std::uint8_t tcp_cwr = 0x80;  // RFC 3168 section 6.1
  VirtioNetHeader offload{
      .flags = VirtioNetHeader::needs_checksum,
      .gso_type = VirtioNetHeader::gso_tcpv4,
      .header_size = static_cast<std::uint16_t>(start + packet->transport_header.size()),
      .gso_size = static_cast<std::uint16_t>(segment_size),
      .checksum_start = static_cast<std::uint16_t>(start),
      .checksum_offset = static_cast<std::uint16_t>(packet->checksum_at())};
  if ((packet->transport_header[tcp_field::flags] & tcp_cwr) != 0)
    offload.gso_type |= VirtioNetHeader::gso_ecn;
  std::array<iovec, 2> pieces{
      {{&offload, sizeof offload}, {frame.data(), EthernetHeader::size + header.total_size()}}};
  const msghdr message{.msg_iov = pieces.data(), .msg_iovlen = pieces.size()};
  return sendmsg(socket_.get(), &message, 0) >= 0;
}

}  // namespace vnet
