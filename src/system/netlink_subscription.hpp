#pragma once

#include <cstdint>
#include <string_view>

#include "system/posix.hpp"

namespace vnet {

/// A socket for the kernel's notifications, which never blocks. It stays in the namespace where it
/// was made.
class NetlinkSubscription {
 public:
  /// `groups` is a mask of the bus's multicast groups. `subject` is what an `Error` calls them.
  NetlinkSubscription(int bus, std::uint32_t groups, std::string_view subject);

  /// Readable when notifications are waiting.
  int descriptor() const { return socket_.get(); }
  /// For a reader that only needs to know that something has changed.
  void discard_waiting() const;

 private:
  Descriptor socket_;
};

}  // namespace vnet
