#pragma once

// The link layer: Ethernet (RFC 894) and ARP (RFC 826; RFC 1122 section 2.3.2).
//
// The node hands each frame to the protocol of its EtherType, which calls `receive` to have it
// counted and filtered. To send, IP names a next hop, ARP finds its MAC address, and the frame
// waits in the transmit queues until the driver flushes it.
//
// An entry of the neighbour cache is in one of four states:
//   incomplete  A request is out and packets wait. After three requests they are dropped.
//   reachable   The neighbour has answered within 30 s.
//   stale       The answer is older, but still used. The next packet starts a check.
//   probing     That check is under way.
//
//   link_layer      the interfaces, the receive filter, and the choice of a destination MAC address
//   interface       what is known about one interface
//   ethernet        the frame's header
//   arp             the neighbour cache and its timers
//   arp_packet      ARP's wire format
//   transmit_queues  the frames to send, in one batch per interface
//   impairment      the settings for delay, jitter, loss and rate
//   impaired_ports  the queues that apply them, as netem would

#include <optional>
#include <span>
#include <vector>

#include "base/journal.hpp"
#include "link/arp.hpp"
#include "link/interface.hpp"
#include "link/transmit_queues.hpp"

namespace vnet {

/// A node's interfaces, with Ethernet and ARP on them.
class LinkLayer {
 public:
  explicit LinkLayer(Journal& journal);
  LinkLayer(const LinkLayer&) = delete;
  LinkLayer& operator=(const LinkLayer&) = delete;

  /// Adds the interface if its name is new. There may be up to `max_interfaces`.
  InterfaceId set_interface(const InterfaceState& state);
  const std::vector<Interface>& interfaces() const { return interfaces_; }
  const Interface& interface(InterfaceId id) const { return interfaces_[index_of(id)]; }

  /// False if the neighbour's link is down, or its address is not on that link.
  bool reaches(const NeighborKey& neighbor) const {
    const Interface& via = interface(neighbor.interface);
    return via.up && via.is_neighbor(neighbor.address);
  }

  /// Counts the frame, and returns its header if it is for this station. If not, it is dropped.
  /// Whoever handles an EtherType calls this first.
  std::optional<EthernetHeader> receive(InterfaceId id, ByteView frame, TimePoint now);
  void handle_arp_frames(InterfaceId id, std::span<const MutableBytes> frames, TimePoint now);
  /// For an EtherType that nothing on the node handles.
  void handle_unknown_frames(InterfaceId id, std::span<const MutableBytes> frames, TimePoint now);
  void handle_timeout(TimePoint now) { arp_.handle_timeout(now); }
  TimePoint next_deadline() const { return arp_.next_deadline(); }

  /// `frame` is an IPv4 packet behind room for the Ethernet header. It must last until the flush.
  void send(InterfaceId id, Ipv4Address next_hop, MutableBytes frame, TimePoint now);

  /// For a frame that the driver will send by itself: writes its header and counts it. False if ARP
  /// has to ask first.
  bool write_header(const NeighborKey& next_hop, MutableBytes frame, TimePoint now);
  /// For a frame that `receive` would have let in.
  void count_received(InterfaceId id, std::size_t size) {
    interfaces_[index_of(id)].received.count(size);
  }

  TransmitQueues& transmit_queues() { return transmit_queues_; }
  Arp& arp() { return arp_; }
  const Arp& arp() const { return arp_; }

 private:
  OrDrop<EthernetHeader> admit(const Interface& interface, ByteView frame, TimePoint now);

  Journal& journal_;
  std::vector<Interface> interfaces_;
  TransmitQueues transmit_queues_;
  Arp arp_;
  RateLimit oversize_warnings_{1min, 2};
};

}  // namespace vnet
