#include "ports/pcap_port.hpp"

#include <array>
#include <utility>

#include <linux/if_packet.h>
#include <net/if.h>
#include <pcap/pcap.h>
#include <sys/socket.h>

#include "link/ethernet.hpp"
#include "ports/rx_queue.hpp"
#include "system/posix.hpp"

namespace vnet {
namespace {

class PcapPort final : public Port {
 public:
  PcapPort(const std::string& device, std::size_t mtu, std::size_t buffer_size)
      // Room for a VLAN tag: with less, libpcap's ring cuts full frames short at some MTUs.
      : snapshot_length_(EthernetHeader::size + mtu + 4) {
    std::array<char, PCAP_ERRBUF_SIZE> error{};
    pcap_.reset(pcap_create(device.c_str(), error.data()));
    if (!pcap_) throw Error("cannot capture on {}: {}", device, error.data());
    pcap_t* pcap = pcap_.get();
    pcap_set_snaplen(pcap, static_cast<int>(snapshot_length_));
    pcap_set_buffer_size(pcap, static_cast<int>(std::max(buffer_size, 64 * snapshot_length_)));
    pcap_set_immediate_mode(pcap, 1);
    if (const int status = pcap_activate(pcap); status < 0) {
      throw Error("cannot capture on {}: {} ({})", device, pcap_statustostr(status),
                  pcap_geterr(pcap));
    }
    if (pcap_setdirection(pcap, PCAP_D_IN) < 0 || pcap_setnonblock(pcap, 1, error.data()) < 0) {
      throw Error("cannot capture on {}: {}{}", device, pcap_geterr(pcap), error.data());
    }

    // What other sockets send would otherwise take up room in the ring, before libpcap skips it.
    const int yes = 1;
    setsockopt(pcap_fileno(pcap), SOL_PACKET, PACKET_IGNORE_OUTGOING, &yes, sizeof yes);
    // A real card would otherwise filter out RIP's multicast.
    packet_mreq all_groups{static_cast<int>(if_nametoindex(device.c_str())), PACKET_MR_ALLMULTI};
    checked(setsockopt(pcap_fileno(pcap), SOL_PACKET, PACKET_ADD_MEMBERSHIP, &all_groups,
                       sizeof all_groups),
            "receive multicast on {}", device);
  }

  int descriptor() const override { return pcap_get_selectable_fd(pcap_.get()); }

  bool receive(FrameBatch& batch) override {
    struct Target {
      FrameBatch& batch;
      std::size_t longest;
    } target{batch, snapshot_length_};
    // NOLINTNEXTLINE(readability-non-const-parameter): libpcap fixes the signature.
    const auto add = [](u_char* user, const pcap_pkthdr* header, const u_char* bytes) {
      const auto& [into, longest] = *reinterpret_cast<Target*>(user);
      // What was cut short must not pass for whole.
      const std::size_t size =
          header->caplen < header->len ? longest : std::min<std::size_t>(header->len, longest);
      into.add({bytes, std::min<std::size_t>(header->caplen, size)}, size);
    };
    // An error means that the device went down or away, which netlink reports too.
    const int room = static_cast<int>(batch.room_for(snapshot_length_));
    return pcap_dispatch(pcap_.get(), room, add, reinterpret_cast<u_char*>(&target)) == room;
  }

  /// pcap_inject would cost a system call per frame.
  std::size_t send(std::span<const ByteView> frames) override {
    static constexpr std::array<std::uint8_t, min_frame_size> zeros{};
    std::array<mmsghdr, FrameBatch::max_frames> messages;
    std::array<std::array<iovec, 2>, FrameBatch::max_frames> pieces;
    std::size_t refused = 0;
    while (!frames.empty()) {
      const std::size_t count = std::min(frames.size(), messages.size());
      for (std::size_t i = 0; i < count; ++i) {
        const std::size_t padding = min_frame_size - std::min(frames[i].size(), min_frame_size);
        pieces[i] = {{{const_cast<std::uint8_t*>(frames[i].data()), frames[i].size()},
                      {const_cast<std::uint8_t*>(zeros.data()), padding}}};
        messages[i] = {};
        messages[i].msg_hdr.msg_iov = pieces[i].data();
        messages[i].msg_hdr.msg_iovlen = padding > 0 ? 2 : 1;
      }
      const int sent =
          sendmmsg(descriptor(), messages.data(), static_cast<unsigned>(count), MSG_DONTWAIT);
      if (sent <= 0) ++refused;
      frames = frames.subspan(static_cast<std::size_t>(std::max(sent, 1)));
    }
    return refused;
  }

  std::uint64_t take_overflows() override {
    pcap_stat statistics{};
    if (pcap_stats(pcap_.get(), &statistics) < 0) return 0;
    return statistics.ps_drop - std::exchange(overflows_, statistics.ps_drop);
  }

  /// Not through libpcap, which would apply it to the frames that are waiting too.
  void set_filter(const std::string& filter) override {
    attach_filter(descriptor(), filter, snapshot_length_, Tagged::passed);
  }

 private:
  std::size_t snapshot_length_;
  Handle<pcap_t, pcap_close> pcap_;
  unsigned overflows_ = 0;
};

}  // namespace

std::unique_ptr<Port> open_pcap_port(const std::string& device, std::size_t mtu,
                                     std::size_t buffer_size) {
  return std::make_unique<PcapPort>(device, mtu, buffer_size);
}

}  // namespace vnet
