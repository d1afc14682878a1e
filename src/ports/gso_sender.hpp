#pragma once

#include <span>
#include <string>

#include "base/bytes.hpp"
#include "system/posix.hpp"

namespace vnet {

/// Sends TCP GSO frames on a device. The kernel segments them, unless the device does.
class GsoSender {
 public:
  explicit GsoSender(const std::string& device);

  /// False if the device refused it. The checksum is left to whoever segments it.
  bool send(MutableBytes frame, std::size_t segment_size) const;
  /// Sends any frames, and each `TcpRun` among them as one. Returns how many the device refused.
  std::size_t send_in_runs(std::span<const ByteView> frames) const;

 private:
  Descriptor socket_;
};

}  // namespace vnet
