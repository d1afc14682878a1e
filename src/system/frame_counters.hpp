#pragma once

#include <cstdint>
#include <map>
#include <memory>

namespace vnet {

namespace mnl {
class Socket;
}

/// Reads the counters of the devices in the namespace where it was made, and nothing else, which
/// takes a fraction of the time to list the devices.
class FrameCounters {
 public:
  FrameCounters();
  ~FrameCounters();

  /// By the device's index. Throws `Error`.
  std::map<int, std::uint64_t> frames_sent();

 private:
  std::unique_ptr<mnl::Socket> socket_;
};

}  // namespace vnet
