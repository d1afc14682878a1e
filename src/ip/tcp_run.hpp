#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "ip/virtio_net_header.hpp"
#include "link/ethernet.hpp"

namespace vnet {

/// Consecutive frames of one TCP connection, which segmenting one GSO frame gives back bit for bit.
/// The kernel takes that frame for much less than it takes them one by one.
class TcpRun {
 public:
  /// The longest run at the front of `frames`, which are at least one. It may be that frame alone.
  explicit TcpRun(std::span<const ByteView> frames);
  TcpRun() = default;

  std::size_t frame_count() const { return frame_count_; }

  // For a run of several. The GSO frame is `headers`, and what follows them in each frame.
  const VirtioNetHeader& offload() const { return offload_; }
  ByteView headers() const { return ByteView(headers_).first(offload_.header_size); }

 private:
  static constexpr std::size_t max_tcp_header_size = 60;

  std::size_t frame_count_ = 1;
  VirtioNetHeader offload_;
  std::array<std::uint8_t, EthernetHeader::size + Ipv4Header::min_size + max_tcp_header_size>
      headers_;
};

}  // namespace vnet
