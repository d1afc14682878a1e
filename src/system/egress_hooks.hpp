#pragma once

#include <string>

#include "system/posix.hpp"

namespace vnet {

/// True if the device has a qdisc, or its namespace an nftables egress chain. They meet a frame
/// before the kernel segments it. Throws `Error`.
bool has_egress_hooks(const std::string& device);

/// Becomes readable when a qdisc or a device changes, as when an offload is switched.
class QdiscMonitor {
 public:
  QdiscMonitor();

  int descriptor() const { return socket_.get(); }
  void discard_news();

 private:
  Descriptor socket_;
};

}  // namespace vnet
