#include "ports/gso_sender.hpp"

#include <array>

#include <linux/if_packet.h>
#include <net/if.h>
#include <sys/socket.h>

#include "ip/tcp_run.hpp"
#include "ports/port.hpp"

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
  const auto gso = GsoPacket::parse(payload_of(frame), segment_size);
  if (!gso) return false;
  auto offload = VirtioNetHeader::for_sending(*gso, payload_of(frame), EthernetHeader::size);
  std::array<iovec, 2> pieces{{{&offload, sizeof offload},
                               {frame.data(), EthernetHeader::size + gso->header.total_size()}}};
  const msghdr message{.msg_iov = pieces.data(), .msg_iovlen = pieces.size()};
  return sendmsg(socket_.get(), &message, 0) >= 0;
}

std::size_t GsoSender::send_in_runs(std::span<const ByteView> frames) const {
  static constexpr std::array<std::uint8_t, min_frame_size> zeros{};
  constexpr std::size_t most = FrameBatch::max_frames;
  std::array<TcpRun, most> runs;
  std::array<mmsghdr, most> messages;
  std::array<iovec, 3 * most> pieces;
  std::size_t refused = 0;
  while (!frames.empty()) {
    auto batch = frames.first(std::min(frames.size(), most));
    frames = frames.subspan(batch.size());
    std::size_t count = 0;
    iovec* piece = pieces.data();
    const auto add = [&](ByteView bytes) {
      *piece++ = {const_cast<std::uint8_t*>(bytes.data()), bytes.size()};
    };
    for (; !batch.empty(); ++count) {
      const TcpRun& run = runs[count] = TcpRun(batch);
      iovec* const first = piece;
      add({reinterpret_cast<const std::uint8_t*>(&run.offload()), sizeof(VirtioNetHeader)});
      if (run.frame_count() > 1) add(run.headers());
      for (const ByteView frame : batch.first(run.frame_count()))
        add(frame.subspan(run.headers().size()));
      if (batch[0].size() < min_frame_size) add(ByteView(zeros).subspan(batch[0].size()));
      messages[count] = {
          .msg_hdr = {.msg_iov = first, .msg_iovlen = static_cast<std::size_t>(piece - first)}};
      batch = batch.subspan(run.frame_count());
    }
    for (std::size_t done = 0; done < count;) {
      const int sent =
          sendmmsg(socket_.get(), &messages[done], static_cast<unsigned>(count - done), 0);
      done += static_cast<std::size_t>(std::max(sent, 0));
      // It stops at one that is refused, of which some segments may have left.
      if (done < count) refused += runs[done++].frame_count();
    }
  }
  return refused;
}

}  // namespace vnet
