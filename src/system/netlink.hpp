#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "base/address.hpp"
#include "system/posix.hpp"

struct nl_sock;
struct nl_cache;
struct nl_cache_mngr;

namespace vnet {

struct Device {
  int index = 0;
  std::string name;
  std::string alias;
  /// An Ethernet device that is not a port of a bridge or bond.
  bool is_ethernet = false;
  bool has_carrier = false;
  MacAddress mac;
  std::size_t mtu = 0;
  std::vector<InterfaceAddress> addresses;
  std::uint64_t frames_received = 0;
  std::uint64_t bytes_received = 0;
  std::uint64_t frames_sent = 0;
  std::uint64_t bytes_sent = 0;
};

/// A route of the main table.
struct KernelRoute {
  enum class Origin : std::uint8_t { connected, by_hand, daemon };

  Prefix prefix;
  std::optional<Ipv4Address> gateway;
  int device = 0;  ///< 0 leaves the choice to the kernel.
  std::optional<Ipv4Address> source;
  std::uint32_t priority = 0;  ///< The lowest wins.
  Origin origin = Origin::by_hand;

  auto operator<=>(const KernelRoute&) const = default;
};

struct KernelNeighbor {
  int device = 0;
  Ipv4Address address;
  std::optional<MacAddress> mac;
  std::string_view state;  ///< In the words of a vnet node.
};

/// From one of NUD_*.
std::string_view neighbor_state(int state);

struct NetlinkReleaser {
  void operator()(nl_sock* socket) const;
  void operator()(nl_cache_mngr* manager) const;
};

/// Reads and changes devices, addresses and routes, for good in the namespace where it was made.
class Netlink {
 public:
  /// One end of a veth pair to create.
  struct VethEnd {
    std::string name;
    int namespace_fd = -1;
    /// Linux reports a carrier change at once only if the two ends' indexes differ; otherwise it
    /// may wait a second. 0 leaves the choice to the kernel.
    int index = 0;
    std::optional<MacAddress> mac;
  };

  Netlink();

  std::vector<Device> devices();
  std::optional<Device> device(const std::string& name);
  int index_of(const std::string& name);
  std::vector<KernelRoute> routes();
  std::vector<KernelNeighbor> neighbors();

  void create_bridge(const std::string& name);
  /// The bridge then learns nothing, and so floods every frame.
  void make_hub(const std::string& bridge);
  /// Lets the frames of STP, LACP, LLDP and the like in through a bridge's port.
  void pass_link_local_groups(const std::string& port);
  void create_veth(const VethEnd& a, const VethEnd& b, std::size_t mtu);
  /// A VXLAN device whose packets use this namespace, and which itself goes into another. False if
  /// the id is taken.
  bool create_tunnel(const VethEnd& device, std::uint32_t id, Ipv4Address local, std::size_t mtu);
  /// A frame for an unknown station or a group goes to each such peer.
  void add_tunnel_peer(const std::string& name, Ipv4Address peer);
  void delete_device(const std::string& name);
  void set_up(const std::string& name, bool up);
  void set_alias(const std::string& name, const std::string& alias);
  void set_mtu(const std::string& name, std::size_t mtu);
  void set_queue_length(const std::string& name, unsigned frames);
  void set_bridge(const std::string& name, const std::string& bridge);
  void disable_arp(const std::string& name);
  void add_address(const std::string& name, const InterfaceAddress& address);
  void delete_address(const std::string& name, const InterfaceAddress& address);
  /// Fails if there is a route for the prefix already.
  void add_route(const KernelRoute& route);
  /// Puts the route in front of any others for its prefix.
  void prepend_route(const KernelRoute& route);
  void delete_route(const KernelRoute& route);

  nl_sock* socket() { return socket_.get(); }

 private:
  std::unique_ptr<nl_sock, NetlinkReleaser> socket_;
};

/// Follows the namespace's devices and addresses through the kernel's notifications.
class DeviceWatcher {
 public:
  DeviceWatcher();

  /// Readable when `read_changes` has work.
  int descriptor() const;
  void read_changes();
  /// Asks the kernel afresh, for changes that it has not announced yet.
  void reload();
  std::vector<Device> devices() const;

 private:
  Netlink netlink_;
  std::unique_ptr<nl_cache_mngr, NetlinkReleaser> manager_;
  nl_cache* links_ = nullptr;  // both owned by the manager
  nl_cache* addresses_ = nullptr;
};

}  // namespace vnet
