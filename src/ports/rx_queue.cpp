#include "ports/rx_queue.hpp"

#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <sys/socket.h>

#include "ip/virtio_net_header.hpp"
#include "link/ethernet.hpp"
#include "ports/packet_filter.hpp"

namespace vnet {
namespace {

constexpr std::size_t longest_frame = EthernetHeader::size + 65536;

class RxQueue final : public Port {
 public:
  RxQueue(const std::string& device, const std::string& filter)
      : socket_(checked(socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, 0),
                        "open a packet socket")) {
    attach_filter(socket_.get(), filter, longest_frame, Tagged::refused);
    const int yes = 1;
    checked(setsockopt(socket_.get(), SOL_PACKET, PACKET_IGNORE_OUTGOING, &yes, sizeof yes),
            "receive inbound only");
    checked(setsockopt(socket_.get(), SOL_PACKET, PACKET_VNET_HDR, &yes, sizeof yes),
            "learn of segmentation");
    // Linux doubles it. In a user namespace it grants no more than net.core.rmem_max.
    const int room = 8 << 20;
    if (setsockopt(socket_.get(), SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof room) < 0) {
      setsockopt(socket_.get(), SOL_SOCKET, SO_RCVBUF, &room, sizeof room);
    }
    const sockaddr_ll address{.sll_family = AF_PACKET,
                              .sll_protocol = htons(ETH_P_ALL),
                              .sll_ifindex = static_cast<int>(if_nametoindex(device.c_str()))};
    if (address.sll_ifindex == 0) checked(-1, "receive on {}", device);
    checked(bind(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address),
            "receive on {}", device);
  }

  int descriptor() const override { return socket_.get(); }

  bool receive(FrameBatch& batch) override {
    while (batch.room_for(longest_frame) > 0) {
      VirtioNetHeader offload;
      std::array<iovec, 2> pieces{
          {{&offload, sizeof offload}, {batch.free_space().data(), longest_frame}}};
      msghdr message{.msg_iov = pieces.data(), .msg_iovlen = pieces.size()};
      const ssize_t size = recvmsg(socket_.get(), &message, 0);
      if (size < ssize_t{sizeof offload + EthernetHeader::size}) return false;
      const MutableBytes frame =
          batch.free_space().first(static_cast<std::size_t>(size) - sizeof offload);
      batch.add_in_place(frame.size(), offload.apply_to(payload_of(frame), EthernetHeader::size));
    }
    return true;
  }

  std::size_t send(std::span<const ByteView> frames) override { return frames.size(); }

  std::uint64_t take_overflows() override {
    tpacket_stats statistics{};
    socklen_t size = sizeof statistics;
    getsockopt(socket_.get(), SOL_PACKET, PACKET_STATISTICS, &statistics, &size);
    return statistics.tp_drops;
  }

  void set_filter(const std::string& filter) override {
    attach_filter(socket_.get(), filter, longest_frame, Tagged::refused);
  }

 private:
  Descriptor socket_;
};

}  // namespace

void attach_filter(int socket, const std::string& filter, std::size_t snapshot_length,
                   Tagged tagged) {
  PacketFilter compiled(filter, static_cast<int>(snapshot_length));
  // Linux takes a VLAN tag off before a filter runs, and only libpcap puts it back.
  constexpr int skf_ad_off = -0x1000;  // as in linux/filter.h, which clashes with libpcap's headers
  constexpr int skf_ad_vlan_tag_present = 48;
  constexpr auto has_tag = static_cast<bpf_u_int32>(skf_ad_off + skf_ad_vlan_tag_present);
  std::vector<bpf_insn> code{
      {BPF_LD | BPF_B | BPF_ABS, 0, 0, has_tag},
      {BPF_JMP | BPF_JEQ | BPF_K, 1, 0, 0},
      {BPF_RET | BPF_K, 0, 0,
       static_cast<bpf_u_int32>(tagged == Tagged::passed ? snapshot_length : 0)}};
  code.insert(code.end(), compiled.program()->bf_insns,
              compiled.program()->bf_insns + compiled.program()->bf_len);
  // The kernel's sock_fprog, whose header clashes with libpcap's.
  const struct {
    unsigned short length;
    const bpf_insn* instructions;
  } program{static_cast<unsigned short>(code.size()), code.data()};
  checked(setsockopt(socket, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof program),
          "filter frames");
}

std::unique_ptr<Port> open_rx_queue(const std::string& device, const std::string& filter) {
  return std::make_unique<RxQueue>(device, filter);
}

}  // namespace vnet
