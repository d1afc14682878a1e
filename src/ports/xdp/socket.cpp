#include <thread>

#include <net/if.h>
#include <sys/socket.h>
#include <xdp/libxdp.h>

#include "base/time.hpp"
#include "link/ethernet.hpp"
#include "ports/xdp/program.hpp"
#include "ports/xdp/umem.hpp"
#include "ports/xdp_port.hpp"

namespace vnet {
namespace {

/// Each ring has a slot for every buffer that this port can hold, so reserving one never fails.
class XdpSocket final : public XdpPort {
 public:
  XdpSocket(const std::string& device, std::shared_ptr<Umem> umem,
            std::array<std::uint16_t, 2> udp_ports)
      : umem_(std::move(umem)) {
    xsk_socket_config config{.rx_size = Umem::receive_slots, .tx_size = Umem::send_slots};
    config.libxdp_flags = XSK_LIBXDP_FLAGS__INHIBIT_PROG_LOAD;
    config.bind_flags = XDP_COPY;
    xsk_socket* made = nullptr;
    errno = -xsk_socket__create_shared(&made, device.c_str(), 0, umem_->handle(), &received_,
                                       &to_send_, &fill_, &completed_, &config);
    if (made == nullptr) throw BindError{errno};
    socket_.reset(made);
    refill();
    program_ = std::make_unique<XdpProgram>(static_cast<int>(if_nametoindex(device.c_str())),
                                            xsk_socket__fd(made), udp_ports);
    // Since Linux 6.17, one call can send more than 32 frames.
    constexpr int max_tx_skb_budget = 9;
    const unsigned budget = Umem::send_slots;
    setsockopt(xsk_socket__fd(made), SOL_XDP, max_tx_skb_budget, &budget, sizeof budget);
  }
  ~XdpSocket() override { umem_->admit_no_more(); }

  struct BindError {
    int cause;
  };

  int descriptor() const override { return xsk_socket__fd(socket_.get()); }

  bool receive(FrameBatch& batch) override {
    umem_->reclaim();
    refill();
    std::uint32_t first = 0;
    const auto room = static_cast<std::uint32_t>(FrameBatch::max_frames - batch.frames().size());
    const std::uint32_t count = xsk_ring_cons__peek(&received_, room, &first);
    for (std::uint32_t index = 0; index < count; ++index) {
      const MutableBytes frame = umem_->lend(*xsk_ring_cons__rx_desc(&received_, first + index));
      __builtin_prefetch(frame.data(), 1);
      batch.add_lent(frame);
    }
    if (count > 0) xsk_ring_cons__release(&received_, count);
    given_to_receive_ -= count;
    return count == room;
  }

  std::size_t send(std::span<const ByteView> frames) override {
    std::size_t refused = 0;
    for (const ByteView frame : frames) {
      if (sending_ == Umem::send_slots) refused += kick();
      if (!enqueue(frame)) ++refused;
    }
    return refused + kick();
  }

  std::uint64_t take_overflows() override {
    xdp_statistics statistics{};
    socklen_t size = sizeof statistics;
    getsockopt(descriptor(), SOL_XDP, XDP_STATISTICS, &statistics, &size);
    const std::uint64_t total = statistics.rx_dropped + statistics.rx_ring_full;
    return total - std::exchange(overflows_, total);
  }

  void select_frames(std::size_t mtu, bool takes_tcp) override {
    program_->select_frames(std::min(EthernetHeader::size + mtu, longest_frame), takes_tcp);
  }

 private:
  void refill() {
    const auto count = static_cast<std::uint32_t>(
        std::min<std::size_t>(Umem::receive_slots - given_to_receive_, umem_->free_count()));
    std::uint32_t first = 0;
    if (count == 0 || xsk_ring_prod__reserve(&fill_, count, &first) == 0) return;
    for (std::uint32_t index = 0; index < count; ++index)
      *xsk_ring_prod__fill_addr(&fill_, first + index) = umem_->take_free();
    xsk_ring_prod__submit(&fill_, count);
    given_to_receive_ += count;
  }

  bool enqueue(ByteView frame) {
    if (sending_ == Umem::send_slots) return false;
    std::optional<std::uint64_t> address = umem_->take_lent(frame);
    if (!address) {
      if (umem_->free_count() == 0) return false;
      address = umem_->take_free();
      copy_bytes(frame, umem_->at(*address, frame.size()));
    }
    const std::size_t size = std::max(frame.size(), min_frame_size);
    std::ranges::fill(umem_->at(*address, size).subspan(frame.size()), 0);
    std::uint32_t slot = 0;
    xsk_ring_prod__reserve(&to_send_, 1, &slot);
    *xsk_ring_prod__tx_desc(&to_send_, slot) = {*address, static_cast<std::uint32_t>(size), 0};
    ++sending_;
    ++unsubmitted_;
    return true;
  }

  /// Returns how many frames the device refused.
  std::size_t kick() {
    xsk_ring_prod__submit(&to_send_, std::exchange(unsubmitted_, 0));
    std::size_t refused = 0;
    // A call stops at its budget with EAGAIN, and at a frame that is dropped with EBUSY.
    for (std::uint32_t calls = 0;
         calls < sending_ && sendto(descriptor(), nullptr, 0, MSG_DONTWAIT, nullptr, 0) < 0;
         ++calls) {
      if (errno != EAGAIN) ++refused;
      if (errno != EAGAIN && errno != EBUSY) break;
    }
    std::uint32_t first = 0;
    const std::uint32_t done = xsk_ring_cons__peek(&completed_, Umem::send_slots, &first);
    for (std::uint32_t index = 0; index < done; ++index)
      umem_->give_back(*xsk_ring_cons__comp_addr(&completed_, first + index));
    xsk_ring_cons__release(&completed_, done);
    sending_ -= done;
    return refused;
  }

  std::shared_ptr<Umem> umem_;
  xsk_ring_cons received_{};
  xsk_ring_prod to_send_{};
  xsk_ring_prod fill_{};
  xsk_ring_cons completed_{};
  Handle<xsk_socket, xsk_socket__delete> socket_;
  std::unique_ptr<XdpProgram> program_;
  std::uint32_t given_to_receive_ = 0;
  std::uint32_t sending_ = 0;
  std::uint32_t unsubmitted_ = 0;
  std::uint64_t overflows_ = 0;
};

}  // namespace

XdpPorts::XdpPorts() {
  try {
    XdpProgram::create_socket_map();
  } catch (const Error& error) {
    throw Error("--driver xdp: {}", error.what());
  }
}

std::unique_ptr<XdpPort> XdpPorts::open(const std::string& device, std::size_t device_count,
                                        std::uint16_t routing_port, std::uint16_t bfd_port) {
  libxdp_set_print(nullptr);
  for (int tries = 1;; ++tries) {
    std::shared_ptr<Umem> umem = umem_.lock();
    try {
      if (!umem || !umem->admit_port()) {
        umem_ = umem = std::make_shared<Umem>(device_count);
        umem->admit_port();
      }
      return std::make_unique<XdpSocket>(device, umem, std::array{routing_port, bfd_port});
    } catch (const XdpSocket::BindError& error) {
      // The kernel takes a moment to free the queue of a node that has just ended.
      if (error.cause != EBUSY || tries == 50)
        throw Error("--driver xdp: cannot bind to {}: {}", device, std::strerror(error.cause));
      umem->admit_no_more();
      std::this_thread::sleep_for(20ms);
    } catch (const Error& error) {
      throw Error("--driver xdp: {}: {}", device, error.what());
    }
  }
}

}  // namespace vnet
