#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <variant>
#include <vector>

#include "base/bytes.hpp"
#include "system/kernel_fib.hpp"
#include "system/netlink.hpp"
#include "system/netlink_subscription.hpp"

/// The kernel's notifications about one network namespace, as `ip monitor` shows them.
namespace vnet {

struct DeviceNotice {
  int index = 0;
  std::string name;
  bool is_up = false;  ///< Switched on, with or without carrier.
  bool has_carrier = false;
  std::size_t mtu = 0;
};

struct RouteNotice {
  FibRoute route;
  bool is_removed = false;
};

struct NeighborNotice {
  KernelNeighbor neighbor;
  bool is_removed = false;
};

/// An address has come or gone.
struct AddressNotice {};

/// The socket's buffer was full, and notices are lost.
struct OverflowNotice {};

using KernelNotice =
    std::variant<DeviceNotice, RouteNotice, NeighborNotice, AddressNotice, OverflowNotice>;

/// Those in one datagram, whose bytes are aligned for netlink. Only IPv4 counts.
std::vector<KernelNotice> parse_kernel_notices(ByteView datagram);

/// Stays in the namespace where it was made.
class KernelMonitor {
 public:
  enum class Scope : std::uint8_t { devices_and_addresses, with_routes_and_neighbors };

  explicit KernelMonitor(Scope scope);

  /// Readable when `read` has something.
  int descriptor() const { return subscription_.descriptor(); }
  /// Oldest first. It does not wait, and may leave some of a flood for the next call.
  std::vector<KernelNotice> read() const;

 private:
  NetlinkSubscription subscription_;
};

}  // namespace vnet
