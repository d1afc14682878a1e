#include "ports/tun_port.hpp"

#include <array>
#include <utility>

#include <fcntl.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/uio.h>

#include "ip/virtio_net_header.hpp"
#include "link/ethernet.hpp"
#include "system/posix.hpp"

namespace vnet {
namespace {

class TunPort final : public Port {
 public:
  explicit TunPort(Descriptor fd) : fd_(std::move(fd)) {}

  int descriptor() const override { return fd_.get(); }

  bool receive(FrameBatch& batch) override {
    constexpr std::size_t longest = EthernetHeader::size + 65535;
    while (batch.room_for(longest) > 0) {
      const MutableBytes space = batch.free_space().first(longest);
      const MutableBytes packet = payload_of(space);
      VirtioNetHeader offload;
      const std::array<iovec, 2> pieces{
          {{&offload, sizeof offload}, {packet.data(), packet.size()}}};
      const ssize_t size = readv(fd_.get(), pieces.data(), pieces.size());
      if (size <= ssize_t{sizeof offload}) return false;
      const std::size_t length = static_cast<std::size_t>(size) - sizeof offload;
      EthernetHeader{.type = EtherType::ipv4}.write(space);
      batch.add_in_place(EthernetHeader::size + length, offload.apply_to(packet.first(length), 0));
    }
    return true;
  }

  std::size_t send(std::span<const ByteView> frames) override {
    std::size_t refused = 0;
    for (const ByteView frame : frames) {
      if (!write({}, payload_of(frame))) ++refused;
    }
    return refused;
  }

  bool send_gso(MutableBytes frame, std::size_t segment_size) override {
    const MutableBytes packet = payload_of(frame);
    const auto gso = GsoPacket::parse(packet, segment_size);
    return gso && write(VirtioNetHeader::for_sending(*gso, packet, 0),
                        packet.first(gso->header.total_size()));
  }

  /// The kernel counts these on the device, as packets that it never sent.
  std::uint64_t take_overflows() override { return 0; }

 private:
  bool write(VirtioNetHeader offload, ByteView packet) const {
    const std::array<iovec, 2> pieces{
        {{&offload, sizeof offload}, {const_cast<std::uint8_t*>(packet.data()), packet.size()}}};
    return writev(fd_.get(), pieces.data(), pieces.size()) >= 0;
  }

  Descriptor fd_;
};

}  // namespace

std::unique_ptr<Port> open_tun_port(const std::string& device, bool offload) {
  Descriptor fd(open("/dev/net/tun", O_RDWR | O_CLOEXEC | O_NONBLOCK));
  if (!fd) return nullptr;
  ifreq request{};
  device.copy(request.ifr_name, IFNAMSIZ - 1);
  request.ifr_flags = IFF_TUN | IFF_NO_PI | IFF_VNET_HDR;
  checked(ioctl(fd.get(), TUNSETIFF, &request), "create the TUN device {}", device);
  if (offload) {
    checked(ioctl(fd.get(), TUNSETOFFLOAD, TUN_F_CSUM | TUN_F_TSO4 | TUN_F_TSO_ECN),
            "turn on the offloads of {}", device);
  }
  return std::make_unique<TunPort>(std::move(fd));
}

}  // namespace vnet
