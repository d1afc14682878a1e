#pragma once

// The mixnet of CMU's course 15-441: an overlay with its own addresses. It has no RFC;
// docs/mixnet.md gives the packets, and what vnet adds to the course's specification.
//
// A spanning-tree protocol, like that of IEEE 802.1D, elects the lowest address as the root. LSAs
// are flooded along the tree, and from them each node runs SPF and writes a whole source route into
// each packet. Every relay holds packets in a mix, so that their order and timing tell an observer
// less.
//
// A port has one of four roles:
//   silent   No neighbour is heard.
//   parent   It leads to the root: the root port of 802.1D.
//   child    The neighbour's path to the root leads through us.
//   blocked  It is off the tree, and carries source-routed packets but no broadcasts.
//
//   router, router_broadcasts    source-routed packets; what is flooded along the tree
//   spanning_tree                neighbours and the election; election_timer measures one
//   network_map                  the link-state database and its routes
//   lsa_feed                     LSAs for a neighbour that has none of vnet's additions
//   mixer                        the threshold, pool and Poisson mixes
//   onion_service, onion_routes  onion packets, their routes, and cover traffic
//   overlay                      ports over IP
//   packet                       the wire format

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "base/journal.hpp"
#include "base/random.hpp"
#include "mixnet/config.hpp"
#include "mixnet/lsa_feed.hpp"
#include "mixnet/mixer.hpp"
#include "mixnet/network_map.hpp"
#include "mixnet/spanning_tree.hpp"

namespace vnet::mixnet {

enum class PortRole : std::uint8_t { silent, parent, child, blocked };

std::string_view name_of(PortRole role);

/// Packets by type, indexed as `Packet` is.
using PacketCounts = std::array<std::uint64_t, std::variant_size_v<Packet>>;

/// One mixnet node, over numbered ports that may lose packets.
class Router {
 public:
  using Sender = std::function<void(PortId, ByteView, StpMarking, TimePoint)>;
  /// The user port's output: FLOOD, DATA and PING packets.
  using User = std::function<void(const Packet&, TimePoint)>;

  using OnionHandler = std::function<OrDrop<>(Onion, TimePoint)>;

  Router(const Config& config, Sender send, User deliver, Journal& journal, Random& random);
  Router(const Router&) = delete;
  Router& operator=(const Router&) = delete;

  void set_onion_handler(OnionHandler handler) { unwrap_ = std::move(handler); }
  PortId add_port(std::uint16_t cost);
  void set_port_up(PortId port, bool up, TimePoint now);
  OrDrop<> receive(PortId port, Packet packet, TimePoint now, StpMarking mark = StpMarking::none);
  void handle_forgotten(PortId port) { tree_.handle_forgotten(port); }
  /// A short cut for DATA that passes through without mixing. False if it is for `receive`.
  bool relay_at_once(PortId port, ByteView packet, TimePoint now);
  void handle_timeout(TimePoint now);
  TimePoint next_deadline() const;

  // The user port's input. A drop has been counted by the time it is returned.
  /// Returns the number of tree links that it went out on.
  std::size_t send_flood(TimePoint now);
  /// Returns the route chosen.
  OrDrop<SourceRoute> send_data(Address destination, ByteView body, TimePoint now);
  OrDrop<SourceRoute> send_ping(Address destination, std::uint64_t sent_at, TimePoint now);

  /// Puts a packet into the mix. It does not count a drop.
  OrDrop<> mix(Address next_hop, Packet packet, TimePoint now);
  bool is_neighbor(Address address) const { return port_to(address).has_value(); }

  const Config& config() const { return config_; }
  const SpanningTree& tree() const { return tree_; }
  const NetworkMap& map() const { return map_; }
  PortRole role(PortId port) const;
  std::uint16_t cost(PortId port) const { return ports_[port].cost; }
  std::size_t pool_size() const { return mixer_.size(); }
  const PacketCounts& sent() const { return sent_; }
  const PacketCounts& received() const { return received_; }

 private:
  struct Port {
    std::uint16_t cost = 1;
    bool has_other_parent = false;
    /// As last acted on, to notice a change.
    PortRole role = PortRole::silent;
    std::optional<Address> neighbor;
    bool has_had_neighbor = false;
    std::optional<LsaFeed> feed;  ///< If its neighbour is, or was, a basic one.
  };

  void discover_from(PortId port, Packet& packet, TimePoint now);

  // The tree, and what is broadcast along it: router_broadcasts.cpp.
  bool follow_neighbor(PortId id, TimePoint now);
  void follow_tree(TimePoint now);
  void handle_map_changed(TimePoint now);
  void prune_tree(TimePoint now);
  void advertise(TimePoint now);
  Duration slowest_refresh() const;
  void schedule_feeding(TimePoint now);
  TimePoint converged_for(Address neighbor) const;
  void feed_basic_neighbors(TimePoint now);
  bool is_on_tree(PortId port) const;
  bool accepts_broadcast(PortId port) const;
  std::size_t broadcast(const Packet& packet, std::optional<PortId> arrival, TimePoint now);
  OrDrop<> receive_lsa(PortId port, const Lsa& lsa, TimePoint now);

  OrDrop<SourceRoute> originate(Packet packet, TimePoint now);
  OrDrop<> relay(Packet packet, TimePoint now);
  void arrive(Packet packet, TimePoint now);
  OrDrop<> mix_routed(Packet packet, TimePoint now);
  void release_batch(TimePoint now);
  std::optional<PortId> port_to(Address neighbor) const;
  void transmit(PortId port, const Packet& packet, TimePoint now,
                StpMarking mark = StpMarking::none);

  Config config_;
  Sender send_;
  User deliver_;
  OnionHandler unwrap_;
  Journal& journal_;
  Random& random_;
  SpanningTree tree_;
  NetworkMap map_;
  Mixer mixer_;
  Bytes relayed_;  ///< Keeps its room from one packet to the next.
  std::vector<Port> ports_;
  PriorityVector priority_;  ///< As last acted on.

  Duration refresh_interval_;
  TimePoint next_refresh_ = never;
  TimePoint next_pruning_ = never;
  TimePoint next_feeding_ = never;
  TimePoint tree_changed_;
  PacketCounts sent_{};
  PacketCounts received_{};
};

}  // namespace vnet::mixnet
