#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include <xdp/xsk.h>

#include "base/bytes.hpp"

namespace vnet {

/// The buffers that AF_XDP sockets share with the kernel, and who has which.
class Umem {
 public:
  static constexpr std::uint32_t buffer_size = 2048;
  static constexpr std::uint32_t receive_slots = 1024;
  static constexpr std::uint32_t send_slots = 256;

  /// Throws `Error`.
  explicit Umem(std::size_t ports);
  ~Umem();
  Umem(const Umem&) = delete;
  Umem& operator=(const Umem&) = delete;

  xsk_umem* handle() const { return handle_; }
  /// False if there is no room for another port.
  bool admit_port() {
    if (ports_left_ == 0) return false;
    --ports_left_;
    return true;
  }
  /// Later sockets join through the first, so none can once a port has closed.
  void admit_no_more() { ports_left_ = 0; }

  MutableBytes at(std::uint64_t address, std::size_t size) const {
    return area_.subspan(address, size);
  }
  std::size_t free_count() const { return free_.size(); }
  std::uint64_t take_free();
  void give_back(std::uint64_t address) {
    free_.push_back(address & ~std::uint64_t{buffer_size - 1});
  }

  /// A received frame is the node's until `reclaim`, unless it is sent on.
  MutableBytes lend(const xdp_desc& frame);
  /// Its address, if it is a lent frame. It then belongs to the caller.
  std::optional<std::uint64_t> take_lent(ByteView frame);
  void reclaim();

 private:
  MutableBytes area_;
  xsk_umem* handle_ = nullptr;
  // libxdp hands these on to the first socket.
  xsk_ring_prod first_fill_ring_{};
  xsk_ring_cons first_completion_ring_{};
  std::size_t ports_left_;
  std::vector<std::uint64_t> free_;
  std::vector<std::uint64_t> lent_;
  std::vector<std::uint8_t> is_lent_;  ///< By buffer.
};

}  // namespace vnet
