#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "base/bytes.hpp"
#include "link/ethernet.hpp"
#include "link/interface.hpp"

namespace vnet {

/// Where frames on `host_port` are addressed to.
inline constexpr MacAddress host_port_mac{{0x02, 0, 0, 0, 0, 1}};

/// The frames that a node wants sent, gathered into one batch per interface.
///
/// It holds views. A forwarded frame stays in the driver's receive buffer, and a frame made here
/// lives in the transmit queues's own space, so both last until `flush` and neither is copied.
class TransmitQueues {
 public:
  using Sink = std::function<void(InterfaceId, std::span<const ByteView>)>;

  /// Room for an Ethernet header and `payload_size` bytes, at most 65,535.
  MutableBytes new_frame(std::size_t payload_size);
  MutableBytes new_frame(ByteView payload);

  void send(Interface& interface, const MacAddress& destination, EtherType type,
            MutableBytes frame);
  /// Queues a frame for `host_port`, and returns its payload for the caller to fill in.
  MutableBytes new_host_packet(std::size_t size);
  void flush(const Sink& sink);
  /// After a flush, where many nodes share a process and take turns.
  void release_spare_space() { blocks_.resize(std::min<std::size_t>(blocks_.size(), 1)); }

 private:
  std::vector<std::vector<ByteView>> batches_;
  std::vector<InterfaceId> waiting_;
  std::vector<ByteView> for_host_;
  std::vector<Bytes> blocks_;
  std::size_t block_ = 0;
  std::size_t used_in_block_ = 0;
};

}  // namespace vnet
