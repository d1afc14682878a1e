#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>

#include "base/bytes.hpp"
#include "system/netdev_table.hpp"
#include "system/posix.hpp"

namespace vnet {

/// Takes the frames that the kernel is about to send on a device, and sends them later.
///
/// An nftables egress chain diverts them to a TAP device, which finishes segments and checksums. A
/// packet socket puts them back, with a mark that the chain lets pass. The chain comes before the
/// device's qdisc and capture taps, so those meet each frame once. The device itself is not
/// touched, and nothing outlasts the process.
class EgressDetour {
 public:
  /// A buffer of this size takes any frame.
  static constexpr std::size_t max_frame_size = 65535 + 64;

  /// For a device of the current namespace.
  explicit EgressDetour(const std::string& device);

  /// Readable when frames are waiting. Negative after `close`.
  int descriptor() const { return tap_.get(); }
  /// Empty if no frame is waiting. Throws if a program has removed the TAP device.
  ByteView receive(MutableBytes buffer) const;
  /// Returns how many frames the device refused.
  std::size_t send(std::span<const ByteView> frames) const;

  /// New frames go straight out again. Those that are waiting can still be received.
  void stop_diverting() { table_.reset(); }
  /// Removes the TAP device. Frames can still be sent.
  void close() { tap_ = {}; }

 private:
  Descriptor socket_;
  Descriptor tap_;
  std::optional<NetdevTable> table_;
};

}  // namespace vnet
