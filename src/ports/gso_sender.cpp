#include "ports/gso_sender.hpp"

#include <array>

#include <linux/if_packet.h>
#include <net/if.h>
#include <sys/socket.h>

#include "ip/checksum.hpp"
#include "ip/gso_packet.hpp"
#include "link/ethernet.hpp"
#include "ports/offload_header.hpp"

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
  const GsoPacket large = GsoPacket::parse(payload_of(frame), segment_size).value();
  const Ipv4Header& header = large.header;
  const std::size_t start = EthernetHeader::size + header.size();
  const Checksum pseudo = Checksum::pseudo_header(header.source, header.destination,
                                                  header.protocol, header.payload_size);
  store_be16(frame, start + large.checksum_at(), static_cast<std::uint16_t>(~pseudo.finish()));
  const bool has_cwr = (large.transport_header[13] & 0x80) != 0;
  OffloadHeader offload{OffloadHeader::needs_checksum,
                        static_cast<std::uint8_t>(OffloadHeader::tcp_segments |
                                                  (has_cwr ? OffloadHeader::with_ecn : 0)),
                        static_cast<std::uint16_t>(start + large.transport_header.size()),
                        static_cast<std::uint16_t>(segment_size),
                        static_cast<std::uint16_t>(start),
                        static_cast<std::uint16_t>(large.checksum_at())};
  std::array<iovec, 2> pieces{
      {{&offload, sizeof offload}, {frame.data(), EthernetHeader::size + header.total_size()}}};
  const msghdr message{.msg_iov = pieces.data(), .msg_iovlen = pieces.size()};
  return sendmsg(socket_.get(), &message, 0) >= 0;
}

}  // namespace vnet
