#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <list>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "base/journal.hpp"
#include "base/rate_limit.hpp"
#include "base/time.hpp"
#include "link/arp_packet.hpp"
#include "link/interface.hpp"
#include "link/transmit_queues.hpp"

namespace vnet {

struct NeighborKey {
  InterfaceId interface{};
  Ipv4Address address;

  auto operator<=>(const NeighborKey&) const = default;
};

struct Neighbor {
  std::optional<MacAddress> mac;  ///< Empty until the first answer.
  TimePoint confirmed;
  std::optional<TimePoint> used;
  int unanswered = 0;
  TimePoint deadline = never;  ///< Of the next request if one is unanswered, or else of expiry.
  std::list<Bytes> waiting;
  std::size_t waiting_bytes = 0;

  /// "incomplete", "reachable", "stale" or "probing".
  std::string_view state(TimePoint now) const;
};

/// Finds neighbours' MAC addresses and holds packets meanwhile (RFC 826; RFC 1122 section 2.3.2).
class Arp {
 public:
  /// An older entry is still used, but checked with a unicast request (RFC 1122 section 2.3.2.1).
  static constexpr Duration reachable_time = 30s;
  static constexpr Duration entry_lifetime = 5min;
  /// At most one request a second per target (RFC 1122 section 2.3.2.1).
  static constexpr Duration retry_interval = 1s;
  static constexpr int max_requests = 3;
  static constexpr std::size_t max_neighbors = 2048;
  /// Holds every fragment of the largest datagram.
  static constexpr std::size_t max_waiting_per_neighbor = std::size_t{256} << 10;
  static constexpr std::size_t max_waiting = std::size_t{4} << 20;

  /// Told of each IP packet whose next hop never answered.
  using FailureHandler = std::function<void(Ipv4Address next_hop, ByteView packet, TimePoint)>;

  Arp(std::vector<Interface>& interfaces, TransmitQueues& transmit_queues, Journal& journal);

  void set_failure_handler(FailureHandler handler) { on_failure_ = std::move(handler); }

  /// Sends an IPv4 frame to a neighbour, now or when it has answered.
  void send(Interface& interface, Ipv4Address next_hop, MutableBytes frame, TimePoint now);
  /// Null unless the neighbour has answered lately.
  const MacAddress* use_if_reachable(const NeighborKey& key, TimePoint now);
  /// Asks for a neighbour's address with nothing to send yet.
  void resolve(const NeighborKey& key, TimePoint now);
  bool is_resolving(const NeighborKey& key) const;
  void receive(Interface& interface, ByteView payload, TimePoint now);
  /// Tells the link our addresses, so that neighbours replace what they had (RFC 5227 section 2.3).
  void announce(Interface& interface);
  /// A higher layer has seen that the neighbour gets what we send.
  void confirm_reachable(const NeighborKey& key, TimePoint now);
  void forget(InterfaceId interface);

  void handle_timeout(TimePoint now);
  TimePoint next_deadline() const { return earliest_deadline_; }

  const std::map<NeighborKey, Neighbor>& neighbors() const { return neighbors_; }

 private:
  using Entry = std::map<NeighborKey, Neighbor>::iterator;

  Entry create(const NeighborKey& key, TimePoint now);
  Entry erase(Entry entry, DropReason reason);
  void discard(ByteView packet, DropReason reason);
  void confirm(Entry entry, const MacAddress& mac, TimePoint now);
  void request(Entry entry, TimePoint now);
  void hold(Neighbor& neighbor, ByteView packet);
  void drop_oldest_waiting(Neighbor& neighbor);
  std::list<Bytes> take_waiting(Neighbor& neighbor);
  void set_deadline(Neighbor& neighbor, TimePoint deadline);
  void transmit(Interface& interface, const MacAddress& destination, const ArpPacket& packet);

  std::vector<Interface>& interfaces_;
  TransmitQueues& transmit_queues_;
  Journal& journal_;
  FailureHandler on_failure_;
  std::map<NeighborKey, Neighbor> neighbors_;
  /// By the low bits of their addresses, those that were last sent to. It is cleared when any entry
  /// goes.
  std::array<std::pair<const NeighborKey, Neighbor>*, 128> recent_{};
  std::size_t waiting_bytes_ = 0;
  TimePoint earliest_deadline_ = never;  ///< May be too early, never too late.
  RateLimit conflict_warnings_{10s, 1};
};

}  // namespace vnet
