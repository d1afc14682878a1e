#pragma once

#include <string>

#include "base/bytes.hpp"
#include "system/posix.hpp"

namespace vnet {

/// Sends a large TCP frame as it came. The kernel cuts it up, unless the device takes it whole.
class GsoSender {
 public:
  explicit GsoSender(const std::string& device);

  /// False if the device refused it. The checksum is left to whoever cuts it.
  bool send(MutableBytes frame, std::size_t segment_size) const;

 private:
  Descriptor socket_;
};

}  // namespace vnet
