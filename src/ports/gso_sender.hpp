#pragma once

#include <string>

#include "base/bytes.hpp"
#include "system/posix.hpp"

namespace vnet {

/// Sends a TCP GSO frame as it came. The kernel segments it, unless the device does.
class GsoSender {
 public:
  explicit GsoSender(const std::string& device);

  /// False if the device refused it. The checksum is left to whoever segments it.
  bool send(MutableBytes frame, std::size_t segment_size) const;

 private:
  Descriptor socket_;
};

}  // namespace vnet
